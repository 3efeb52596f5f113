/**
 * A source may name a file without its content, or a folder without its files. Whatever needs one
 * throws `Unfetched`, and is run again once that is fetched. So a guess at what will be needed
 * decides only the number of requests, and never the result.
 */
import { parentsOf } from '../model/names';
import type { FileKind, FileSlice, Tree, TreeFile } from './tree';

/** Not a VendorError, so that nothing takes it for a fault of a patch or a source. */
export class Unfetched extends Error {
  constructor(readonly files: Tree) {
    super(`${files[0]?.path} was not fetched`);
  }

  /** The paths, from the source's root, of those that come from this tree. */
  pathsIn(source: Tree): string[] {
    const entry = sliceOf(source.find(isUnfetched))?.file;
    return this.files.map(sliceOf).flatMap((slice) => {
      return slice?.unfetched !== undefined && slice.file === entry ? slice.unfetched : [];
    });
  }
}

/** Stands for a file of a store entry, or with a final slash for all that a folder holds. Its hash equals no real one. */
export function unfetchedFile(entry: string, path: string, kind: FileKind): TreeFile {
  const content = { file: entry, offset: 0, unfetched: path };
  return { path, kind, hash: `unfetched ${path}`, size: 0, content };
}

function sliceOf(file: TreeFile | undefined): FileSlice | undefined {
  return Buffer.isBuffer(file?.content) ? undefined : file?.content;
}

export function isUnfetched(file: TreeFile): boolean {
  return sliceOf(file)?.unfetched !== undefined;
}

export function isUnfetchedFolder({ path }: TreeFile): boolean {
  return path.endsWith('/');
}

/** Call it before going by the hash or size of files that may not be kept, or before reading many of them. */
export function requireFetched(files: Tree): Tree {
  const lacking = files.filter(isUnfetched);
  if (lacking.length > 0) throw new Unfetched(lacking);
  return files;
}

export function haveSameHash(left: TreeFile, right: TreeFile): boolean {
  requireFetched([left, right]);
  return left.hash === right.hash;
}

/** The file at a path of a source, which may lie outside `subdir`. */
export function fileOfSource(source: Tree, path: string): TreeFile | undefined {
  const folders = new Set(parentsOf(path).map((folder) => `${folder}/`));
  requireFetched(source.filter((file) => folders.has(file.path)));
  return source.find((file) => file.path === path);
}
