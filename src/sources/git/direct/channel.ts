import type { Setting } from '../environment';

/** The server wants something that is not understood here. git is then asked, and reports what is wrong. */
export class Declined extends Error {}

/** The server was busy or the connection broke, which says nothing of the request. git has the retries. */
export class Interrupted extends Declined {}

/**
 * A way to one repository, in the terms of git's wire protocol, version 2. See gitprotocol-v2(5).
 * For a server that speaks only version 0, the commands are translated.
 */
export interface Channel {
  /** The public address, for messages. */
  readonly location: string;
  /**
   * Sends one command, and gives `take` the data of each packet of the answer. It may be called
   * again, also after it has thrown `Declined`, which is how a server's refusal shows.
   */
  send(command: string, args: readonly string[], take: (data: Buffer) => void): Promise<void>;
  /** Lines such as `fetch=shallow filter`. Over HTTP, the first call may cost a request. */
  capabilities(): Promise<readonly string[]>;
  /** Whether `capabilities` costs nothing. */
  readonly advertises: boolean;
  /** All sending is done within this. It may first wait for a connection to come free. */
  reserve<T>(work: () => Promise<T>): Promise<T>;
}

/** Where git would go for an address. */
export interface Route {
  /** The public address that the manifest gave, for messages. */
  readonly location: string;
  /** What git would be given. Like `target`, it may hold a secret. */
  readonly address: string;
  /** The address after `insteadOf`. */
  readonly target: string;
  readonly settings: readonly Setting[];
}
