import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Files, type FileSpec, readFiles, writeFiles } from '../support/files';

export const RELEASES = join(__dirname, 'releases');

/** Files as JSON holds them, so that no checkout changes a line end, a mode or a symlink. */
export type StoredFiles = Record<string, Exclude<FileSpec, Buffer> | { base64: string }>;

export interface Upstreams {
  /** A stream for `git fast-import`, by the repository's host and path. */
  repositories: StoredFiles;
  /** The body of each answer, by its address without the query. */
  downloads: StoredFiles;
}

export interface ProjectNote {
  dir: string;
  /** Why a solve from nothing need not give this lock again. */
  unrepeatable?: string;
  /** Why a later release may fetch its trees again. */
  refetched?: string;
}

export interface Trial {
  dir: string;
  args: string[];
  /** Files to write in `dir` first. */
  given?: StoredFiles;
  /** Starts from the workspace with its links made. */
  linked?: boolean;
}

export interface Outcome {
  exitCode: number | null;
  /** The paths of the workspace that were written or removed. */
  changed: string[];
  /** Each JSON field that was printed, with its type. */
  fields: string[];
}

/** What one release read, wrote and answered. Each key is a file in its folder. */
export interface Snapshot {
  upstreams: Upstreams;
  projects: ProjectNote[];
  workspace: StoredFiles;
  /** What `link` changed in the workspace, and what it then listed in each project. */
  links: { changes: StoredFiles; listed: Record<string, object> };
  store: StoredFiles;
  interface: string[];
  /** 0.1.0 had no library. */
  library?: string[];
  trials: (Trial & { outcome: Outcome })[];
}

export function readSnapshot(release: string): Snapshot {
  const folder = join(RELEASES, release);
  return Object.fromEntries(
    readdirSync(folder).map((file) => [
      file.replace(/\.json$/, ''),
      JSON.parse(readFileSync(join(folder, file), 'utf8')),
    ]),
  ) as Snapshot;
}

export function storable(bytes: Buffer) {
  const text = bytes.toString();
  const isText = !bytes.includes(0) && Buffer.from(text).equals(bytes);
  return isText ? text : { base64: bytes.toString('base64') };
}

export function bytesOf(stored: StoredFiles[string]) {
  return typeof stored === 'string'
    ? Buffer.from(stored)
    : Buffer.from((stored as { base64: string }).base64, 'base64');
}

export function readStored(root: string): StoredFiles {
  const entries = Object.entries(readFiles(root)).map(([path, spec]) => [
    path,
    typeof spec === 'string' ? storable(readFileSync(join(root, path))) : spec,
  ]);
  return Object.fromEntries(entries.sort(([a], [b]) => (a! < b! ? -1 : 1)));
}

export function writeStored(root: string, stored: StoredFiles) {
  const entries = Object.entries(stored).map(([path, spec]) => [
    path,
    spec && typeof spec === 'object' && 'base64' in spec ? bytesOf(spec) : spec,
  ]);
  writeFiles(root, Object.fromEntries(entries) as Files);
}

/** What must be written over `before` to give `after`. Removals come first. */
export function changesBetween(before: StoredFiles, after: StoredFiles): StoredFiles {
  const removed = Object.keys(before).filter((path) => !(path in after));
  const written = Object.entries(after).filter(
    ([path, spec]) => JSON.stringify(spec) !== JSON.stringify(before[path]),
  );
  return Object.fromEntries([...removed.map((path) => [path, null]), ...written]);
}

export function withChanges(files: StoredFiles, changes: StoredFiles): StoredFiles {
  const entries = Object.entries({ ...files, ...changes });
  return Object.fromEntries(entries.filter(([, spec]) => spec !== null));
}
