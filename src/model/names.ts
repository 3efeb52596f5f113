import { VendorError } from './errors';

export const MANIFEST_FILE = 'vendor.toml';

const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³]|conin\$|conout\$) *(\.|$)/i;
/** File systems take 255, and a listing adds `.txt` to the name. */
const LONGEST_SEGMENT_BYTES = 251;

/** Whether Windows forbids a file or folder of this name. */
export function isForbiddenOnWindows(segment: string): boolean {
  return /[<>:"|?*\\]|[. ]$/.test(segment) || WINDOWS_DEVICE.test(segment);
}

/** One value for the paths that a file system which ignores case would take for the same. */
export function foldCase(path: string): string {
  return path.normalize('NFC').toUpperCase().toLowerCase();
}

/** Whether `path` is `folder` or lies below it. Both are `/`-separated. */
export function isWithin(folder: string, path: string): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === '/');
}

/** `a/b/c` gives `a`, then `a/b`. */
export function parentsOf(path: string): string[] {
  const parents: string[] = [];
  for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1)) {
    parents.push(path.slice(0, end));
  }
  return parents;
}

/** Whether some file system would take this name for `.git`: by case, short name or ignored marks. */
export function isGitFolderName(segment: string): boolean {
  return /^(\.git|git~1)[. ]*($|[:\\])/i.test(segment.replace(/\p{Cf}/gu, ''));
}

/** Why a dependency's name cannot be a folder under vendor/, or undefined when it can. */
export function nameProblem(name: string): string | undefined {
  if (/\p{Cc}/u.test(name)) return 'holds a control character';
  if (/[\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u.test(name)) return 'holds an invisible character';
  if (name !== name.normalize('NFC')) return 'is not in Unicode normal form C';
  if (name.startsWith('.')) return 'starts with a dot';
  if (name === '__proto__') return 'is reserved';
  for (const segment of name.split('/')) {
    if (segment === '') return 'is empty, or has an empty part';
    if (Buffer.byteLength(segment) > LONGEST_SEGMENT_BYTES) return 'is too long for a folder';
    if (segment === '.' || segment === '..' || isGitFolderName(segment))
      return `has a "${segment}" part`;
    if (isForbiddenOnWindows(segment) || segment !== segment.trim())
      return 'is not a folder name on every system';
  }
  return undefined;
}

/** Why git may not be given this tag or branch, by the rules of `git check-ref-format`. */
export function refProblem(ref: string): string | undefined {
  if (ref === '') return 'is empty';
  if (ref.startsWith('-')) return 'looks like an option';
  const forbidden = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|^@$|(^|\/)(\.|\/|$)|\.lock(\/|$)|\.$/u;
  return forbidden.test(ref) ? 'is not a valid ref name' : undefined;
}

/** The first two names that nest or differ only in case. */
export function findNameClash(names: Iterable<string>): [string, string] | undefined {
  const seen = new Map<string, string>();
  for (const name of names) {
    const twin = seen.get(foldCase(name));
    if (twin !== undefined && twin !== name) return [twin, name];
    seen.set(foldCase(name), name);
  }
  for (const [folded, name] of seen) {
    // The listing of `a` is the file a.txt, where the listing of `a.txt/b` needs a folder.
    const outer = parentsOf(folded)
      .flatMap((parent) => [parent, parent.replace(/\.txt$/, '')])
      .find((parent) => seen.has(parent));
    if (outer !== undefined) return [seen.get(outer) ?? outer, name];
  }
  return undefined;
}

export function checkNameClashes(names: Iterable<string>): void {
  const clash = findNameClash(names);
  if (!clash) return;
  const how = foldCase(clash[0]) === foldCase(clash[1]) ? 'differ only in case' : 'nest';
  throw new VendorError('NAME_CLASH', `The names "${clash[0]}" and "${clash[1]}" ${how}`, {
    hint: 'Each name is a folder under vendor/. Rename one of them.',
  });
}

/** Starts the name of each folder that nx-vendor keeps for itself in a project. None is ever vendored. */
export const STATE_PREFIX = '.nx-vendor';

/** A commit's id in full, by SHA-1 or SHA-256, in the lower case that git prints. */
export const COMMIT_ID = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
