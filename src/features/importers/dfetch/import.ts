import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { COMMIT_ID, isWithin } from '../../../model/names';
import { repositoryIdentity } from '../../../sources/git/address';
import { type Copy, importCopies } from '../copies';
import { fetchDownload, sha256InPlaceOf } from '../download';
import { NotCarried } from '../draft';
import { chooseRef, defaultBranch, fetchCheckout, type GitChoice, gitRecipe } from '../git-entry';
import type { Fetched, Importer, ImportRun, Note } from '../importer';
import { cleanPath } from '../layout';
import { type Metadata, METADATA, type Project, readMetadata, readProjects } from './files';
import { picksOf } from './selection';

const ARCHIVE = /\.(tar\.(gz|bz2|xz)|tgz|zip)($|\?)/i;

export const importDfetch: Importer = (run) =>
  importCopies(run, readProjects(run.projectDir), {
    merges: false,
    copyOf: (name, project, note) => copyOf(run, name, project, note),
  });

async function copyOf(run: ImportRun, name: string, project: Project, note: Note): Promise<Copy> {
  const vcs = vcsOf(project);
  if (vcs !== 'git' && vcs !== 'archive') throw new NotCarried(`the ${vcs} source`);
  const metadata = readMetadata(run.projectDir, project);
  const fetched = await (vcs === 'git'
    ? fetchGit(run, name, project, metadata, note)
    : fetchArchive(run, project));

  const patches = project.patch.filter((path) => existsSync(join(run.projectDir, path)));
  for (const path of project.patch.filter((each) => !patches.includes(each)))
    note(`the patch ${path}, which does not exist`);
  const keys = {
    ...fetched.keys,
    patches: patches.length > 0 ? patches.map((path) => cleanPath(path)) : undefined,
    noverify: metadata && [METADATA],
  };
  const paths = fetched.tree.files.map(({ path }) => path);
  return { ...fetched, keys, ...(await picksOf(project, paths)) };
}

/** Where none is named, dfetch asks the server. Only Subversion has such addresses and revisions. */
function vcsOf({ vcs, url, revision }: Project): string {
  if (vcs) return vcs;
  if (ARCHIVE.test(url)) return 'archive';
  return /^svn(\+ssh)?:/.test(url) || /^\d{1,6}$/.test(revision) ? 'svn' : 'git';
}

async function fetchArchive(run: ImportRun, { url, integrity }: Project): Promise<Fetched> {
  if (!/^https?:/i.test(url)) throw new NotCarried('the archive, which is not fetched by http');
  const [algorithm, hex = ''] = integrity?.hash?.toLowerCase().split(':') ?? [];
  const sha256 = algorithm && (await sha256InPlaceOf(run, url, algorithm, hex));
  return fetchDownload(run, { url, sha256 });
}

async function fetchGit(
  run: ImportRun,
  name: string,
  project: Project,
  metadata: Metadata | undefined,
  note: Note,
): Promise<Fetched> {
  const choice = await chooseCommit(run, name, project, fetchedCommit(project, metadata));
  if (choice.note) note(choice.note);
  const fixed = cleanPath(project.src.replace(/[^/]*[*?[].*/s, ''));
  const isKept = (path: string): boolean =>
    (fixed === '' || isWithin(fixed, path) || isWithin(path, fixed)) &&
    !project.ignore.some((ignored) => isWithin(cleanPath(fixed, ignored), path));
  return fetchCheckout(run, project.url, choice, isKept);
}

/** dfetch has no lock, but its metadata says which commit is in the folder, if the manifest still asks for the same. */
function fetchedCommit({ url, branch, tag }: Project, metadata?: Metadata): string | undefined {
  if (!metadata || !COMMIT_ID.test(metadata.revision.toLowerCase())) return undefined;
  const isSame =
    repositoryIdentity(metadata.remote_url) === repositoryIdentity(url) &&
    metadata.tag === tag &&
    (branch === '' || metadata.branch === branch);
  return isSame ? metadata.revision.toLowerCase() : undefined;
}

/** A revision counts before a tag, and a tag before a branch. */
function chooseCommit(
  run: ImportRun,
  name: string,
  { url, revision, tag, branch }: Project,
  fetched: string | undefined,
): Promise<GitChoice> {
  const recipe = gitRecipe(url);
  if (revision)
    return chooseRef(run, name, recipe, revision, COMMIT_ID.exec(revision.toLowerCase())?.[0]);
  if (tag || branch) return chooseRef(run, name, recipe, tag || branch, fetched);
  return defaultBranch(run, recipe, fetched);
}
