import { posix } from 'node:path';
import { isWithin } from '../../../model/names';
import { fetchDownload } from '../download';
import { type Carried, Draft, forEachDependency, NotCarried } from '../draft';
import { fetchCheckout, gitRecipe, notTransitive } from '../git-entry';
import { globsBelow } from '../globs';
import type { Fetched, Importer, ImportRun, Note } from '../importer';
import { cleanPath, folderProblem, layOut, usableName } from '../layout';
import { fetchChart } from './chart';
import { type Content, type GitSource, type HttpSource, readVendirContents } from './files';
import { mayKeep, rootOf, translateFilters } from './filter';
import { chooseCommit } from './git';
import { fetchImage } from './image';
import { fetchRelease } from './release';

const SOURCES = ['git', 'http', 'directory', 'githubRelease', 'image', 'imgpkgBundle', 'helmChart'];

export const importVendir: Importer = async (run) => {
  const contents = readVendirContents(run.projectDir);
  const usable = contents.filter((content) => !('manual' in content) && !problemOf(content));
  const parents = contents.map(({ parent }) => cleanPath(parent));
  const { vendorDir, homes } = layOut(run.projectDir, usable.map(folderOf), parents);
  const draft = new Draft(run.projectDir, vendorDir);

  const named = usable.map((each) => [homes.get(folderOf(each))?.name ?? '', each] as const);
  const results = await forEachDependency(run, named, (name, content) => {
    const folder = folderOf(content);
    return draft.attempt(folder, async () => {
      const entries = await entriesOf(run, name, content, (text) => draft.note(folder, text));
      return { name, folder, entries };
    });
  });
  const carried = results.filter((result) => result !== undefined);
  for (const { name, folder, entries } of carried) {
    const [only, ...others] = entries;
    if (only && others.length === 0)
      draft.add(name, { ...only, entry: { ...only.entry, dest: homes.get(folder)?.dest } });
  }
  for (const { name, folder, entries } of carried.filter((each) => each.entries.length > 1)) {
    for (const { entry, pin, file } of entries) {
      const own = usableName(`${posix.basename(name)}-${file}`);
      draft.addFurther(own, { entry: { ...entry, dest: folder, exclusive: false }, pin });
    }
  }

  for (const content of contents) {
    const folder = folderOf(content);
    if (carried.some((each) => each.folder === folder)) continue;
    const problem = 'manual' in content ? undefined : problemOf(content);
    if (problem) draft.note(folder, `${problem}. Its folder was left as it is`);
    if (isWithin(vendorDir, folder) && folder !== vendorDir)
      draft.leave(folder.slice(vendorDir.length + 1));
  }
  return draft.finish();
};

function folderOf({ parent, path }: Content): string {
  return cleanPath(parent, path);
}

function problemOf(content: Content): string | undefined {
  if (!SOURCES.some((key) => key in content))
    return `the ${['hg', 'inline'].find((key) => key in content) ?? 'unknown'} source`;
  const problem = folderProblem(folderOf(content));
  return problem && `all of it, as ${problem}`;
}

/** One entry, but for a release with several files: each is a download, and `file` is its name. */
async function entriesOf(
  run: ImportRun,
  name: string,
  content: Content,
  note: Note,
): Promise<(Carried & { file?: string })[]> {
  const subdir = rootOf(content);
  const noverify = (content.ignorePaths ?? []).flatMap((glob) => globsBelow('', glob));
  const sources = await fetchContent(run, name, content, note);
  if (sources.length === 0) throw new NotCarried('the release, as none of its files is kept');
  if (content.legalPaths?.length === 0) note('legalPaths: [], as licences and notices always stay');
  if (content.permissions !== undefined) note('permissions. Folders follow your umask');
  return Promise.all(
    sources.map(async ({ keys, pin, tree }) => {
      const paths = tree.files.map(({ path }) => path);
      const entry = {
        ...keys,
        subdir: subdir || undefined,
        ...(keys.unpack !== false && (await translateFilters(content, paths))),
        ...notTransitive(tree, subdir),
        noverify: noverify.length > 0 ? noverify : undefined,
      };
      return { entry, pin, file: paths[0] };
    }),
  );
}

async function fetchContent(
  run: ImportRun,
  name: string,
  content: Content,
  note: Note,
): Promise<Fetched[]> {
  const { git, http, githubRelease, helmChart, directory, locked } = content;
  if (git) return [await fetchGit(run, name, content, git, note)];
  if (http) return [await fetchHttp(run, http, note)];
  if (githubRelease) return fetchRelease(run, content, githubRelease, note);
  if (helmChart) return [await fetchChart(run, helmChart, locked.helmChart?.version, note)];
  if (!directory) return [await fetchImage(run, name, content, note)];
  const path = cleanPath(directory.path) || '.';
  const tree = await run.tree({ source: { kind: 'path', location: path } }, {});
  return [{ keys: { path }, tree }];
}

async function fetchGit(
  run: ImportRun,
  name: string,
  content: Content,
  git: GitSource,
  note: Note,
): Promise<Fetched> {
  if (git.secretRef !== undefined)
    note("secretRef. Sign-in is git's own: a credential helper or ssh-agent");
  if (git.verification !== undefined)
    note('verification. Put its public keys in a file, and name that in "signers"');
  if (git.dangerousSkipTLSVerify)
    note("dangerousSkipTLSVerify. Give git the server's certificate instead");
  const choice = await chooseCommit(run, name, gitRecipe(git.url), git, content.locked.git);
  if (choice.note) note(choice.note);
  const subdir = rootOf(content) || undefined;
  const isKept = (path: string): boolean =>
    mayKeep(content, path) && (!subdir || isWithin(subdir, path) || isWithin(path, subdir));
  const skips = { skipsSubmodules: git.skipInitSubmodules, skipsLfs: git.lfsSkipSmudge };
  return fetchCheckout(run, git.url, choice, isKept, { ...skips, subdir });
}

async function fetchHttp(run: ImportRun, http: HttpSource, note: Note): Promise<Fetched> {
  const { url, sha256, disableUnpack } = http;
  if (http.secretRef !== undefined) note('secretRef. Put the login in ~/.netrc');
  // vendir keeps an archive's top folder.
  return fetchDownload(run, { url, sha256, ...(disableUnpack ? { unpack: false } : { strip: 0 }) });
}
