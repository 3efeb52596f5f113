import { hashContent, sha256 } from './hash';

/** A file, an executable file, or a symlink. */
export type FileKind = 'f' | 'x' | 'l';

export interface ListedFile {
  /** Relative, `/`-separated, Unicode NFC. */
  readonly path: string;
  readonly kind: FileKind;
  readonly hash: string;
}

/** Where a file's bytes lie: in a store entry, or in a file of their own. */
export interface FileSlice {
  readonly file: string;
  readonly offset: number;
  /** Set where there are no bytes, to the file's path in its source. See unfetched.ts. */
  readonly unfetched?: string;
}

export interface TreeFile extends ListedFile {
  readonly size: number;
  /** A symlink's content is its target. Read it with `readContent`, which checks the hash. */
  readonly content: Buffer | FileSlice;
}

/** Files in no particular order. Folders do not count. */
export type Tree = readonly TreeFile[];

export function hashOf(kind: FileKind, content: Buffer): string {
  return kind === 'l' ? sha256(content) : hashContent(content);
}

export function fileInMemory(path: string, kind: FileKind, content: Buffer): TreeFile {
  return { path, kind, hash: hashOf(kind, content), size: content.length, content };
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The folder that holds `path`; empty at the root. */
export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function byPath<File extends ListedFile>(files: readonly File[]): Map<string, File> {
  return new Map(files.map((file) => [file.path, file]));
}

/** By content and kind, wherever each lies. Two that are absent are the same. */
export function isSameFile(left: ListedFile | undefined, right: ListedFile | undefined): boolean {
  return left?.hash === right?.hash && left?.kind === right?.kind;
}
