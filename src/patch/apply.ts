import { VendorError } from '../model/errors';
import { isGitFolderName, parentsOf } from '../model/names';
import { readContent } from '../tree/content';
import { safePath } from '../tree/paths';
import { byPath, fileInMemory, type Tree, type TreeFile } from '../tree/tree';
import { fileOfSource } from '../tree/unfetched';
import { applyBinaryHunk, hasBlobId, MOST_BINARY_BYTES } from './binary';
import { applyHunks, type Landing, type Misfit, sideOf } from './hunks';
import type { FileChange } from './parse';

const STALE_HINT = 'Update the patch for this version, or keep the version that it was made for.';
export const MISFIT_HINTS: Readonly<Record<Misfit['cause'], string>> = {
  stale: STALE_HINT,
  spaces:
    'Only spaces or tabs differ. An editor may have changed them in the patch: make it again.',
  encoding:
    'Only non-ASCII text differs. The patch may have been saved in another code page: make it again.',
  'already applied':
    'The file already has this change. Take it out of the patch, or drop the patch.',
  'no context': 'The hunk has no context to place it by. Make the patch again, with context lines.',
};

export interface FileLanding extends Landing {
  readonly path: string;
}

export interface Applied {
  readonly tree: Tree;
  readonly landings: readonly FileLanding[];
}

/** A tree in the course of one patch. */
class Patcher {
  readonly files: Map<string, TreeFile>;
  readonly landings: FileLanding[] = [];
  /** The change that last wrote each path. */
  private readonly written = new Map<string, FileChange>();
  /** A copy is of the file as it was before its commit. This holds what that commit replaced. */
  private readonly beforeCommit = new Map<string, TreeFile | undefined>();
  /** Files that gave way to another, and that a later change of their commit must rename. */
  private readonly displaced = new Map<string, TreeFile>();
  private commit = 0;
  private binaryBytesLeft = MOST_BINARY_BYTES;

  constructor(
    tree: Tree,
    private readonly label: string,
  ) {
    this.files = byPath(tree);
  }

  /** `isRenamedLater` tells of a path whether a later change of this commit renames it. */
  apply(change: FileChange, isRenamedLater: (path: string) => boolean): void {
    if (change.commit !== this.commit) this.beforeCommit.clear();
    this.commit = change.commit;
    const { action, paths } = change;
    const known = action === 'create' ? undefined : paths.find((path) => this.has(path));
    const path = this.checked(change, known ?? paths[0] ?? '');
    const isNew = action === 'create' || (known === undefined && mayCreate(change));
    const old = isNew ? undefined : this.source(change, path);
    if (action === 'move out') return this.put(path, undefined);
    const isMove = action === 'rename' || action === 'copy';
    const destination = isMove ? this.checked(change, change.destination ?? '') : path;
    if (action === 'delete' || (action === 'rename' && !this.displaced.delete(path)))
      this.put(path, undefined);
    const occupant = isMove || !old ? this.files.get(destination) : undefined;
    if (occupant) {
      if (this.displaced.has(destination) || !isRenamedLater(destination))
        this.fail(change, destination, `it adds ${destination}, which already exists`);
      this.displaced.set(destination, occupant);
    }
    const content = this.newContent(change, path, old ? readContent(old) : Buffer.alloc(0));
    if (action === 'delete') {
      if (content.length > 0) this.fail(change, path, `${path} is not the file that it deletes`);
      return;
    }
    this.put(destination, fileInMemory(destination, change.newKind ?? old?.kind ?? 'f', content));
    this.written.set(destination, change);
  }

  /** Left to the end, since a patch may add a file before it deletes the folder of that name. */
  checkFolders(): void {
    for (const path of this.files.keys()) {
      for (const parent of parentsOf(path).filter((folder) => this.files.has(folder))) {
        const change = this.written.get(path) ?? this.written.get(parent);
        if (!change) continue;
        this.refuseLinkedParent(change, path);
        this.fail(change, path, `${parent} would be both a file and a folder`);
      }
    }
  }

  private has(path: string): boolean {
    return this.files.has(path.replace(/^\.\//, '').normalize('NFC'));
  }

  private put(path: string, file: TreeFile | undefined): void {
    if (!this.beforeCommit.has(path)) this.beforeCommit.set(path, this.files.get(path));
    if (file) this.files.set(path, file);
    else this.files.delete(path);
  }

  private source(change: FileChange, path: string): TreeFile {
    const { action, copiedFrom, oldKind, hunks } = change;
    const earlier = (action === 'copy' ? this.beforeCommit : this.displaced).get(path);
    const file = copiedFrom ? fileOfSource(copiedFrom, path) : (earlier ?? this.files.get(path));
    if (!file) {
      this.refuseLinkedParent(change, path);
      const shorter = parentsOf(path)
        .map((parent) => path.slice(parent.length + 1))
        .find((rest) => this.files.has(rest));
      const hint =
        shorter &&
        `Paths start at the dependency's root, as in ${shorter}. Run \`git diff --relative\` there.`;
      this.fail(change, path, `${path} does not exist`, hint);
    }
    // git gives no mode for a file that is only moved.
    const isKindKnown = oldKind !== undefined || hunks.length > 0;
    if (isKindKnown && (file.kind === 'l') !== (oldKind === 'l')) {
      this.fail(change, path, `${path} is ${file.kind === 'l' ? 'a' : 'not a'} symlink`);
    }
    return file;
  }

  private newContent(change: FileChange, path: string, old: Buffer): Buffer {
    const { action, binary, hunks, oldId } = change;
    if (binary === 'omitted' && action !== 'delete') {
      const hint = 'Make the patch again with `git diff --binary`.';
      this.fail(change, path, `it leaves out the content of the binary file ${path}`, hint);
    }
    if (binary || (action === 'delete' && hunks.length === 0 && old.length > 0)) {
      if (action !== 'create' && (oldId === undefined || !hasBlobId(old, oldId))) {
        this.fail(change, path, `${path} is not the file that it was made for`);
      }
      if (typeof binary !== 'object') return Buffer.alloc(0);
      const content = applyBinaryHunk(old, binary, this.binaryBytesLeft);
      if (!content) {
        const hint = `Make the patch again. Its binary files may total ${MOST_BINARY_BYTES} bytes.`;
        this.fail(change, path, `its binary data for ${path} is damaged or too large`, hint);
      }
      this.binaryBytesLeft -= content.length;
      return content;
    }
    if (hunks.length === 0) return old;
    const result = applyHunks(old, hunks, oldId !== undefined && hasBlobId(old, oldId));
    if ('content' in result) {
      for (const landing of result.landings) this.landings.push({ ...landing, path });
      return result.content;
    }
    const problem = `hunk ${result.number} (${result.hunk.header}) does not match ${path}`;
    return this.fail(result.hunk, path, problem, MISFIT_HINTS[result.cause]);
  }

  private checked(change: FileChange, raw: string): string {
    let path: string;
    try {
      path = safePath(raw);
    } catch (error) {
      if (!(error instanceof VendorError)) throw error;
      this.refuse(change, raw, error.message.replace(/^T/, 't'));
    }
    if (path.includes('\uFFFD') && !this.files.has(path)) {
      const hint = 'The patch may have been saved in a legacy code page. Make it again, in UTF-8.';
      this.fail(change, path, `the name ${path} is not UTF-8`, hint);
    }
    if (path.split('/').some(isGitFolderName)) this.refuse(change, path, `${path} is git's own`);
    return path;
  }

  private refuseLinkedParent(change: FileChange, path: string): void {
    const link = parentsOf(path).find((parent) => this.files.get(parent)?.kind === 'l');
    if (link !== undefined) this.refuse(change, path, `${path} lies behind the symlink ${link}`);
  }

  private refuse({ line }: FileChange, path: string, problem: string): never {
    throw new VendorError('UNSAFE_PATH', `The patch ${this.label} is refused: ${problem}`, {
      file: this.label,
      line,
      path,
      hint: "Name each file by its real path from the dependency's root.",
    });
  }

  private fail(at: { line: number }, path: string, problem: string, hint = STALE_HINT): never {
    throw new VendorError('PATCH_FAILED', `The patch ${this.label} does not apply: ${problem}`, {
      file: this.label,
      line: at.line,
      path,
      hint,
    });
  }
}

/** Without git's header, a new file may be told only by having no old lines. */
function mayCreate({ action, hunks, oldId }: FileChange): boolean {
  const [hunk, ...others] = hunks;
  const isFromNothing = hunk?.oldStart === 0 && sideOf(hunk, '-').length === 0;
  return action === 'modify' && oldId === undefined && isFromNothing && others.length === 0;
}

/** Paths in the changes are relative to the tree. `label` names the patch in errors. */
export function applyChanges(tree: Tree, changes: readonly FileChange[], label: string): Applied {
  const patcher = new Patcher(tree, label);
  for (const [index, change] of changes.entries()) {
    patcher.apply(change, (path) =>
      changes
        .slice(index + 1)
        .some(
          ({ commit, action, paths }) =>
            commit === change.commit && action === 'rename' && paths[0] === path,
        ),
    );
  }
  patcher.checkFolders();
  const { files } = patcher;
  const isKept = ({ path, kind, hash }: TreeFile): boolean =>
    files.get(path)?.hash === hash && files.get(path)?.kind === kind;
  if (files.size === tree.length && tree.every(isKept)) {
    throw new VendorError('PATCH_FAILED', `The patch ${label} changes nothing`, {
      file: label,
      hint: 'Remove it from `patches`. Line ends alone do not count as a change.',
    });
  }
  return { tree: [...files.values()], landings: patcher.landings };
}
