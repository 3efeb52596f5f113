import { VendorError } from '../model/errors';
import { sortedBy } from '../model/text';
import { readContent } from '../tree/content';
import { byPath, type FileKind, type Tree, type TreeFile } from '../tree/tree';
import { blobId, formatBinaryHunk, MOST_BINARY_BYTES } from './binary';
import { type Hunk, sideOf } from './hunks';
import { NO_FILE, quoteName } from './names';
import { parsePatch } from './parse';
import { asHeading, type Line, SearchableText, splitLines, usualEnding } from './text';

/** A file as it is compared: text with LF line ends, or a hash in place of what is not text. */
export interface PlainFile {
  readonly path: string;
  readonly mode: string;
  readonly text: string;
}

/** Gives a diff in git's format, with renames. */
export type Compare = (
  before: readonly PlainFile[],
  after: readonly PlainFile[],
) => Promise<Buffer>;

export const MODES: Readonly<Record<FileKind, string>> = { f: '100644', x: '100755', l: '120000' };

/** Whether lines of a patch, whose own line ends may be converted, can carry this content. */
export function fitsInLines(content: Buffer, kind: FileKind | undefined): boolean {
  if (content.includes(0) || content.includes('\r\r\n') || content.at(-1) === 0x0d) return false;
  return kind !== 'l' || !content.includes('\n');
}

function plain(file: TreeFile): PlainFile {
  const content = readContent(file);
  const text = fitsInLines(content, file.kind)
    ? content.toString('latin1').replaceAll('\r\n', '\n')
    : file.hash;
  return { path: file.path, mode: MODES[file.kind], text };
}

/** git's heading for a hunk that follows these lines: the last that starts like a name. */
function headingAfter(lines: readonly Line[]): string | undefined {
  const line = lines.findLast(({ text }) => /^[a-z_$]/i.test(text));
  return line && asHeading(line.text);
}

/** The hunks say which lines to write. These are written with the old file's endings, as git needs them. */
function formatHunks(old: readonly Line[], next: readonly Line[], hunks: readonly Hunk[]): string {
  const newline = usualEnding(old);
  const searchable = new SearchableText(old);
  let heading = { text: '', at: 0 };
  const range = (at: number, count: number): string => `${count ? at + 1 : at},${count}`;
  let result = '';
  let growth = 0;
  for (const hunk of hunks) {
    const [oldCount, newCount] = [sideOf(hunk, '-').length, sideOf(hunk, '+').length];
    let oldAt = oldCount ? hunk.oldStart - 1 : hunk.oldStart;
    let newAt = oldAt + growth;
    growth += newCount - oldCount;
    const places = searchable.find(old.slice(oldAt, oldAt + oldCount));
    heading = { text: headingAfter(old.slice(heading.at, oldAt)) ?? heading.text, at: oldAt };
    const header = [
      `@@ -${range(oldAt, oldCount)} +${range(newAt, newCount)} @@`,
      heading.text,
      places.length > 1 && `[match ${places.indexOf(oldAt) + 1} of ${places.length}]`,
    ];
    result += `${header.filter(Boolean).join(' ')}\n`;
    for (const { sign } of hunk.lines) {
      const { text, ending } = (sign === '+' ? next[newAt] : old[oldAt]) as Line;
      if (sign !== '+') oldAt++;
      if (sign !== '-') newAt++;
      const written = sign === '+' ? (newline ?? ending) : ending;
      result += sign + text + (ending ? written : '\n\\ No newline at end of file\n');
    }
  }
  return result;
}

function formatChange(hunks: readonly Hunk[], old?: TreeFile, next?: TreeFile): string {
  const [from, to] = [(old ?? next)?.path ?? '', (next ?? old)?.path ?? ''];
  const [oldName, newName] = [quoteName(`a/${from}`), quoteName(`b/${to}`)];
  let header = `diff --git ${oldName} ${newName}\n`;
  if (!old && next) header += `new file mode ${MODES[next.kind]}\n`;
  if (old && !next) header += `deleted file mode ${MODES[old.kind]}\n`;
  if (old && next && old.kind !== next.kind) {
    header += `old mode ${MODES[old.kind]}\nnew mode ${MODES[next.kind]}\n`;
  }
  if (from !== to) header += `rename from ${quoteName(from)}\nrename to ${quoteName(to)}\n`;
  const isLink = old?.kind === 'l' && next !== undefined;
  const isSame = old?.hash === next?.hash || (!old?.size && !next?.size);
  if (isSame && !isLink) return header;
  const read = (file?: TreeFile): Buffer => (file ? readContent(file) : Buffer.alloc(0));
  const [before, after] = [read(old), read(next)];
  const isBinary = !fitsInLines(before, old?.kind) || !fitsInLines(after, next?.kind);
  // Text gets no index line, which would change with every edit. A symlink's mode can stand only there.
  if (isBinary || isLink) {
    const none = '0'.repeat(40);
    const ids = `${old ? blobId(before) : none}..${next ? blobId(after) : none}`;
    header += `index ${ids}${isLink ? ` ${MODES.l}` : ''}\n`;
  }
  if (isSame) return header;
  if (isBinary) return header + formatBinaryHunk(after);
  // A tab tells where a name with spaces ends.
  const named = (name: string): string => (name.includes(' ') ? `${name}\t` : name);
  header += `--- ${old ? named(oldName) : NO_FILE}\n+++ ${next ? named(newName) : NO_FILE}\n`;
  return header + formatHunks(splitLines(before), splitLines(after), hunks);
}

function checkSize(files: Tree): void {
  let bytes = 0;
  for (const { path, size } of sortedBy(files, (file) => file.path)) {
    if ((bytes += size) <= MOST_BINARY_BYTES) continue;
    throw new VendorError('PATCH_FAILED', `The edits are too large for a patch, from ${path} on`, {
      path,
      hint: `Edited files may total ${MOST_BINARY_BYTES} bytes, before and after. Use a fork.`,
    });
  }
}

/** A patch in git's format that gives `before` the digest of `after`. Empty if it has it already. */
export async function createPatch(before: Tree, after: Tree, compare: Compare): Promise<Buffer> {
  const oldFiles = byPath(before);
  const newFiles = byPath(after);
  const differs = ({ path }: TreeFile): boolean => {
    const [old, next] = [oldFiles.get(path), newFiles.get(path)];
    return old?.kind !== next?.kind || old?.hash !== next?.hash;
  };
  const [going, coming] = [before.filter(differs), after.filter(differs)];
  if (going.length + coming.length === 0) return Buffer.alloc(0);
  checkSize([...going, ...coming]);

  const diff = await compare(going.map(plain), coming.map(plain));
  const changes = parsePatch(diff, "from git's diff").map((change) => {
    const { action, hunks, paths, destination } = change;
    const [path = ''] = paths;
    const old = action === 'create' ? undefined : oldFiles.get(path);
    const next = action === 'delete' ? undefined : newFiles.get(destination ?? path);
    return formatChange(hunks, old, next);
  });
  return Buffer.from(changes.join(''), 'latin1');
}
