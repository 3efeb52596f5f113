/** How commands are put to a server, in the version of the protocol that it speaks. */
import { DELIMITER, FLUSH, packet, type PacketReader } from './packets';

export interface Command {
  readonly name: string;
  readonly args: readonly string[];
  readonly take: (data: Buffer) => void;
}

export interface Request {
  readonly body: string;
  readonly read: PacketReader;
}

export interface Dialect {
  readonly version: 0 | 2;
  /** As version 2 puts them. */
  readonly capabilities: readonly string[];
  /** Undefined if the command needs no request, and has now been answered. */
  requestFor(command: Command): Request | undefined;
}

export function version2Request({ name, args, take }: Command): Request {
  return {
    body: `${packet(`command=${name}`)}${DELIMITER}${args.map(packet).join('')}${FLUSH}`,
    read(data) {
      if (data) take(data);
      return data === undefined;
    },
  };
}
