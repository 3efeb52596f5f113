import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { publicAddress } from '../../../model/address';
import { duringActivity } from '../../../model/events';
import { remove } from '../../../system/files';
import type { SourceContext } from '../../driver';
import { tryGit } from '../command';
import { type GitObjects, objectsOnDisk } from '../objects';
import { newScratchRepository, SHA1_ID_LENGTH } from '../scratch';
import { type Channel, Declined } from './channel';
import { objectsInMemory } from './memory-objects';
import { readPackfile } from './packfile';
import { fetchPack, listRefs } from './protocol';
import { openChannel } from './route';

/** Larger packs go to disk, and git reads them. Sixteen may be arriving at once. */
const MAX_PACK_BYTES_IN_MEMORY = 4 * 1024 ** 2;
const MAX_UNPACKED_BYTES_IN_MEMORY = 32 * 1024 ** 2;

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

  /** Gives `use` the commit's objects, and says whether it did. */
  async withCommit(commit: string, use: (objects: GitObjects) => Promise<void>): Promise<boolean> {
    if (commit.length !== SHA1_ID_LENGTH) return false;
    const { context } = this;
    let chunks: Buffer[] = [];
    let held = 0;
    let folder: string | undefined;
    const spill = (): string => {
      folder ??= newScratchRepository(context.store);
      appendFileSync(join(folder, 'objects', 'pack', 'fetched.pack'), Buffer.concat(chunks));
      [chunks, held] = [[], 0];
      return folder;
    };
    const take = (chunk: Buffer): void => {
      chunks.push(chunk);
      if ((held += chunk.length) > MAX_PACK_BYTES_IN_MEMORY) spill();
    };

    try {
      const fetched = await this.ask('Fetching', (channel) =>
        fetchPack(channel, commit, take).then(() => true),
      );
      if (!fetched) return false;
      const unpacked =
        folder === undefined
          ? readPackfile(Buffer.concat(chunks), MAX_UNPACKED_BYTES_IN_MEMORY)
          : undefined;
      const objects = unpacked
        ? objectsInMemory(unpacked, commit, context.limits)
        : await this.index(spill());
      if (objects) await use(objects);
      return objects !== undefined;
    } finally {
      if (folder !== undefined) remove(folder);
    }
  }

  private async index(folder: string): Promise<GitObjects | undefined> {
    const args = ['index-pack', 'objects/pack/fetched.pack'];
    return (await tryGit(this.context, { args, folder })) && objectsOnDisk(this.context, folder);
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
