/** What a server says of itself when it is first asked. */
import { Declined } from './channel';
import { type Dialect, version2Request } from './dialect';
import type { PacketReader } from './packets';

/** Version 0 lists every ref, those of pull requests too, and the list is held for the whole run. */
const MAX_ADVERTISED_LINES = 50_000;

/** `receive` gives the advertisement's packets to a reader. */
export async function readDialect(
  receive: (read: PacketReader) => Promise<void>,
): Promise<Dialect> {
  const lines: string[] = [];
  await receive((data) => {
    if (data === undefined) {
      // Over HTTP, a section that names the service may come first.
      if (!lines[0]?.startsWith('# service=')) return true;
      lines.length = 0;
    } else if (lines.push(data.toString().replace(/\n$/, '')) > MAX_ADVERTISED_LINES) {
      throw new Declined('it lists too many refs');
    }
    return false;
  });
  if (lines[0] !== 'version 2') return (await import('./version-0')).version0(lines);
  const capabilities = lines.slice(1);
  if (capabilities.some((line) => /^object-format=(?!sha1$)/.test(line)))
    throw new Declined('its ids are not SHA-1');
  return { version: 2, capabilities, requestFor: version2Request };
}
