/** The framing of git's wire protocol. See gitprotocol-common(5). */
import { checkLimit, type Limits } from '../../../model/limits';
import { Declined } from './channel';

export const FLUSH = '0000';
export const DELIMITER = '0001';

/** Takes a packet's data, or undefined for a flush packet, and says whether the answer is complete. */
export type PacketReader = (data: Buffer | undefined) => boolean;

export function packet(line: string): string {
  return `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, '0')}${line}\n`;
}

/** Reads one answer, and no further. `next` gives undefined at the end of the stream. */
export async function readPackets(
  next: () => Promise<Buffer | undefined>,
  read: PacketReader,
  limits: Limits,
  location: string,
): Promise<void> {
  let bytes: Buffer = Buffer.alloc(0);
  for (let size = 0, chunk; (chunk = await next());) {
    checkLimit(limits, 'downloadBytes', (size += chunk.length), location);
    bytes = bytes.length === 0 ? chunk : Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4) {
      const header = bytes.toString('latin1', 0, 4);
      if (!/^[0-9a-f]{4}$/i.test(header)) throw new Declined("it does not speak git's protocol");
      const length = parseInt(header, 16);
      if (length > bytes.length) break;
      const data = bytes.subarray(4, length);
      bytes = bytes.subarray(Math.max(length, 4));
      if (data.toString('latin1', 0, 4) === 'ERR ') throw new Declined('it reported an error');
      const isComplete = length === 0 ? read(undefined) : length > 4 && read(data);
      if (isComplete && bytes.length > 0) throw new Declined('it sent more than its answer');
      if (isComplete) return;
    }
  }
  throw new Declined('its answer was cut short');
}
