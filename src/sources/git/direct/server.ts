import { publicAddress } from '../../../model/address';
import { duringActivity } from '../../../model/events';
import type { SourceContext } from '../../driver';
import { type Channel, Declined } from './channel';
import { listRefs } from './protocol';
import { openChannel } from './route';

/**
 * A repository on an http or ssh server, asked with no git process of its own, which is most of the
 * cost of a small fetch. Each method gives undefined where git has to be asked instead.
 */
export class DirectServer {
  private declined = false;
  private channel: Promise<Channel | undefined> | undefined;

  constructor(
    private readonly context: SourceContext,
    private readonly address: string,
  ) {}

  list(prefixes: readonly string[]): Promise<string | undefined> {
    return this.ask('Listing', (channel) => listRefs(this.context, channel, prefixes));
  }

  /** `work` may send any number of commands. Once it throws `Declined`, all is left to git. */
  async ask<T>(verb: string, work: (channel: Channel) => Promise<T>): Promise<T | undefined> {
    const { context, address } = this;
    if (this.declined) return undefined;
    const location = publicAddress(address);
    try {
      const channel = await (this.channel ??= openChannel(context, location, address));
      return await channel?.reserve(() =>
        context.throttle(() =>
          duringActivity(context.report, `${verb} ${location}`, () => work(channel)),
        ),
      );
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
      context.report({ type: 'debug', message: `Leaving ${location} to git, as ${error.message}` });
      this.declined = true;
      return undefined;
    }
  }
}
