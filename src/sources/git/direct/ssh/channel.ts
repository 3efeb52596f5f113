/** One ssh process lists a repository's refs and then fetches from it, where git would start two. */
import pLimit, { type LimitFunction } from 'p-limit';
import type { SourceContext } from '../../../driver';
import { Silence, signingIn, signInFailure, unansweredPrompt } from '../../command';
import { readDialect } from '../advertisement';
import { type Channel, Declined, type Route } from '../channel';
import type { Command, Dialect } from '../dialect';
import { type SshCommand, sshCommand } from './command';
import { SshProcess } from './process';

/** How long a connection waits for its next command: while others wait for its place, and at most. */
const GRACE_MS = 250;
const IDLE_MS = 5000;

/** A session has no more connections open, idle ones included, than it may have requests under way. */
interface Pool {
  readonly places: LimitFunction;
  readonly open: Set<SshChannel>;
}

interface Connection {
  readonly process: SshProcess;
  readonly dialect: Dialect;
}

export async function sshChannel(
  context: SourceContext,
  route: Route,
  command?: SshCommand,
): Promise<Channel> {
  const pool = await context.once('ssh connections', () => {
    const open = new Set<SshChannel>();
    const dispose = (): void => open.forEach((channel) => channel.leave());
    return { places: pLimit(context.concurrency), open, [Symbol.dispose]: dispose };
  });
  return new SshChannel(
    context,
    route.location,
    command ?? (await sshCommand(context, route)),
    pool,
  );
}

class SshChannel implements Channel {
  readonly advertises = true;
  private readonly inTurn = pLimit(1);
  private connection: Connection | undefined;
  /** Why no connection could be made. Commands that waited their turn do not try again. */
  private failure: Error | undefined;
  private place: Promise<void> | undefined;
  private freePlace: (() => void) | undefined;
  private users = 0;
  private idle: NodeJS.Timeout | undefined;
  private hasFetchedWhole = false;

  constructor(
    private readonly context: SourceContext,
    readonly location: string,
    private readonly command: SshCommand,
    private readonly pool: Pool,
  ) {}

  async reserve<T>(work: () => Promise<T>): Promise<T> {
    this.users++;
    clearInterval(this.idle);
    try {
      await (this.place ??= this.takePlace());
      return await work();
    } finally {
      if (--this.users === 0) this.rest();
    }
  }

  capabilities(): Promise<readonly string[]> {
    return this.inTurn(
      async () => (this.connection ?? (await this.connect())).dialect.capabilities,
    );
  }

  send(name: string, args: readonly string[], take: Command['take']): Promise<void> {
    return this.inTurn(async () => {
      const { process, dialect } = await this.connect();
      const request = dialect.requestFor({ name, args, take });
      if (request === undefined) return;
      try {
        await process.exchange(request.body, request.read);
      } catch (error) {
        process.close();
        throw error;
      }
      this.hasFetchedWhole = name === 'fetch' && !args.some((arg) => arg.startsWith('filter '));
      // Version 0 ends with its first pack.
      if (dialect.version === 0) process.close();
    });
  }

  leave(): void {
    clearInterval(this.idle);
    this.connection?.process.close();
    this.pool.open.delete(this);
    this.freePlace?.();
    this.place = this.freePlace = undefined;
  }

  private takePlace(): Promise<void> {
    return new Promise((taken) => {
      const hold = (free: () => void): void => {
        this.freePlace = free;
        this.pool.open.add(this);
        taken();
      };
      void this.pool.places(() => new Promise<void>(hold));
    });
  }

  /** A listing is mostly followed by a fetch, a filtered fetch by another, and a whole one by nothing. */
  private rest(): void {
    const isPlaceWanted = (): boolean => this.pool.places.pendingCount > 0;
    const mayGo = this.hasFetchedWhole || this.command.isLocal;
    if (!this.connection?.process.isOpen || (mayGo && isPlaceWanted())) return this.leave();
    let waited = 0;
    this.idle = setInterval(() => {
      if ((waited += GRACE_MS) >= IDLE_MS || isPlaceWanted()) this.leave();
    }, GRACE_MS);
  }

  private async connect(): Promise<Connection> {
    if (this.connection?.process.isOpen) return this.connection;
    if (this.failure) throw this.failure;
    this.connection?.process.close();
    try {
      this.connection = await signingIn(this.context, this.location, (canAsk) =>
        this.start(canAsk),
      );
      return this.connection;
    } catch (error) {
      throw (this.failure = error as Error);
    }
  }

  /** A refused sign-in is final, as git would only be refused again. All else is left to git. */
  private async start(canAsk: boolean): Promise<Connection> {
    const { context, location } = this;
    const process = new SshProcess(context, location, this.command, canAsk);
    try {
      return { process, dialect: await readDialect((read) => process.exchange('', read)) };
    } catch (error) {
      const complaint = error instanceof Declined ? await process.complaint() : '';
      process.close();
      if (error instanceof Silence && canAsk) throw unansweredPrompt(context.limits, location);
      throw signInFailure(location, complaint) ?? error;
    }
  }
}
