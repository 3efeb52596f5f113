/** The two commands of git's wire protocol, version 2. See gitprotocol-v2(5). */
import { checkLimit } from '../../../model/limits';
import type { SourceContext } from '../../driver';
import { type Channel, Declined } from './channel';

const SIDE_BAND_DATA = 1;
const SIDE_BAND_PROGRESS = 2;

/** The refs, in the form that `git ls-remote --symref` prints. */
export async function listRefs(
  context: SourceContext,
  channel: Channel,
  prefixes: readonly string[],
): Promise<string> {
  const lines: string[] = [];
  await channel.send(
    'ls-refs',
    ['peel', 'symrefs', ...prefixes.map((prefix) => `ref-prefix ${prefix}`)],
    (data) => {
      const [id = '', ref, ...attributes] = data.toString().trimEnd().split(' ');
      if (!/^[0-9a-f]{40}$/.test(id)) throw new Declined('it does not speak version 2');
      lines.push(`${id}\t${ref}\n`);
      checkLimit(context.limits, 'entries', lines.length, channel.location);
      for (const attribute of attributes) {
        if (attribute.startsWith('peeled:'))
          lines.push(`${attribute.slice('peeled:'.length)}\t${ref}^{}\n`);
        if (attribute.startsWith('symref-target:'))
          lines.push(`ref: ${attribute.slice('symref-target:'.length)}\t${ref}\n`);
      }
    },
  );
  if (lines.length === 0) throw new Declined('it listed no ref');
  return lines.join('');
}

export interface PackRequest {
  /** The ids of commits or of blobs. */
  readonly wants: readonly string[];
  /** Without the commits' history. */
  readonly isShallow?: boolean;
  /** Without any blob that `wants` does not name. */
  readonly isFiltered?: boolean;
}

/** Streams a pack. */
export function fetchPack(
  channel: Channel,
  { wants, isShallow, isFiltered }: PackRequest,
  take: (chunk: Buffer) => void,
): Promise<void> {
  let inPack = false;
  const args = [
    'ofs-delta',
    ...(isShallow ? ['deepen 1'] : []),
    ...(isFiltered ? ['filter blob:none'] : []),
    ...wants.map((id) => `want ${id}`),
    'done',
  ];
  return channel.send('fetch', args, (data) => {
    if (!inPack) inPack = data.toString().trimEnd() === 'packfile';
    else if (data[0] === SIDE_BAND_DATA) take(data.subarray(1));
    else if (data[0] !== SIDE_BAND_PROGRESS) throw new Declined('it reported an error');
  });
}
