/** The framing of git's wire protocol. See gitprotocol-common(5). */
import { Declined } from './channel';

function packet(line: string): string {
  return `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, '0')}${line}\n`;
}

export function commandPackets(command: string, args: readonly string[]): string {
  return `${packet(`command=${command}`)}0001${args.map(packet).join('')}0000`;
}

export class PacketSplitter {
  /** Whether the flush packet that ends an answer has come. */
  ended = false;
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly take: (data: Buffer) => void,
    /** Some HTTP servers start their advertisement with a section that names the service. */
    private mayNameService = false,
  ) {}

  push(chunk: Buffer): void {
    let bytes = this.rest.length === 0 ? chunk : Buffer.concat([this.rest, chunk]);
    while (bytes.length >= 4) {
      const header = bytes.toString('latin1', 0, 4);
      if (this.ended || !/^[0-9a-f]{4}$/i.test(header))
        throw new Declined('it does not speak version 2');
      const length = parseInt(header, 16);
      if (length > bytes.length) break;
      const data = bytes.subarray(4, length);
      if (this.mayNameService && (length === 0 || data.toString().startsWith('# service='))) {
        this.mayNameService = length !== 0;
      } else {
        this.mayNameService = false;
        if (length === 0) this.ended = true;
        if (length > 4) this.take(data);
      }
      bytes = bytes.subarray(Math.max(length, 4));
    }
    this.rest = bytes;
  }
}
