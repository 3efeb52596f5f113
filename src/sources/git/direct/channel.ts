/** The server wants something that is not understood here. git is then asked, and reports what is wrong. */
export class Declined extends Error {}

/** A way to one repository that speaks git's wire protocol, version 2. See gitprotocol-v2(5). */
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
}
