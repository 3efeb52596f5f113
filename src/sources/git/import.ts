/** Hands trees to git as commits, so that their files never reach the disk under their names. */
import { quoteName } from '../../patch/names';
import { type GitContext, runGit } from './command';

export interface ImportedFile {
  readonly path: string;
  readonly mode: string;
  /** Its bytes, or the id of a blob that an earlier file has brought. */
  readonly content: Buffer | string;
}

const SETTINGS = ['core.ignoreCase=false', 'core.protectNTFS=false', 'pack.compression=0'];

/** Makes a branch of each tree. The first commit is the parent of the others. */
export async function importCommits(
  context: GitContext,
  folder: string,
  trees: Readonly<Record<string, readonly ImportedFile[]>>,
): Promise<void> {
  const [first] = Object.keys(trees);
  const parts = Object.entries(trees).flatMap(([branch, files]) => [
    `commit refs/heads/${branch}\ncommitter nx-vendor <> 0 +0000\ndata ${branch.length}\n${branch}\n`,
    branch === first ? '' : `from refs/heads/${first}\ndeleteall\n`,
    ...files.flatMap(({ path, mode, content }) =>
      typeof content === 'string'
        ? `M ${mode} ${content} ${quoteName(path)}\n`
        : [`M ${mode} inline ${quoteName(path)}\ndata ${content.length}\n`, content, '\n'],
    ),
  ]);
  const input = Buffer.concat(parts.map((it) => (typeof it === 'string' ? Buffer.from(it) : it)));
  const flags = SETTINGS.flatMap((setting) => ['-c', setting]);
  // glibc would give zlib's buffers back to the system after each file, which triples the time.
  const env = { ...context.env, MALLOC_TOP_PAD_: String(4 * 1024 ** 2) };
  await runGit(
    { ...context, env },
    { folder, args: [...flags, 'fast-import', '--quiet', '--depth=0'], input },
  );
}
