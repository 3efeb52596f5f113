/** vendir's `githubRelease`. Each file becomes a download that follows the repository's tags. */
import type { Pin } from '../../../model/dependency';
import { VendorError } from '../../../model/errors';
import type { Recipe } from '../../../sources/recipe';
import { gitHubServerOf, tokenFor } from '../../../sources/url/github/account';
import { type Release, releaseAt, signedIn } from '../../../sources/url/github/api';
import { inAddress, versionInTag } from '../../../sources/url/template';
import { NotCarried } from '../draft';
import { gitRecipe, newestFor } from '../git-entry';
import { wholePath } from '../globs';
import type { Fetched, ImportRun, Note, Table } from '../importer';
import type { Content, ReleaseSource } from './files';
import { keepsFile } from './filter';
import { rangeOf, selectorFor } from './range';

const API_ADDRESS =
  /^((https?:\/\/)(?:api\.)?([^/]+)(?:\/api\/v3)?)\/repos\/([^/]+\/[^/]+)\/releases/;

interface Repository {
  readonly address: string;
  /** Where the API lists its releases. */
  readonly releases: string;
}

export async function fetchRelease(
  run: ImportRun,
  content: Content,
  source: ReleaseSource,
  note: Note,
): Promise<Fetched[]> {
  if (source.secretRef !== undefined) note('secretRef. Sign in with gh, or set GH_TOKEN');
  const locked = content.locked.githubRelease;
  const repository = repositoryOf(source, locked?.url);
  const tag = locked?.tag ?? (await currentTag(run, source, repository, locked?.url));
  const versionsFrom = repository.address;
  const version = versionInTag(tag);
  const before = tag.slice(0, Math.max(0, tag.indexOf(version)));
  const tagPrefix = source.tag || source.url || /^v?$/.test(before) ? undefined : before;

  const download = async (url: string, how: Partial<Recipe>, sha256?: string): Promise<Fetched> => {
    const recipe: Recipe = {
      source: { kind: 'url', location: url },
      versionsFrom,
      tagPrefix,
      ...how,
    };
    const listed = await newestFor(run, recipe, { kind: 'tag', value: tag });
    const pin = await run.sources.pinToLock(recipe, listed);
    if (sha256 !== undefined && pin.sha256 !== sha256)
      throw new VendorError(
        'CONTENT_CHANGED',
        `${url} has sha256 ${pin.sha256} at ${tag}, not ${sha256}`,
      );
    const { strip, unpack } = how;
    const keys = { url, 'versions-from': versionsFrom, 'tag-prefix': tagPrefix, strip, unpack };
    return { keys, pin, tree: await run.tree(recipe, pin) };
  };
  const asset = (name: string, how: Partial<Recipe>): Promise<Fetched> =>
    download(
      `${versionsFrom}/releases/download/{tag}/${templateOf(name, tag)}`,
      how,
      source.checksums[name],
    );

  const { http, unpackArchive } = source;
  if (http && !http.url.includes('{tag}'))
    throw new NotCarried('the release, as its http address holds no {tag}');
  let downloads: Fetched[];
  if (http) {
    const how = http.disableUnpack && !unpackArchive ? { unpack: false } : { strip: 0 };
    downloads = [await download(http.url, how, http.sha256)];
  } else if (unpackArchive) {
    downloads = [await asset(unpackArchive.path, { strip: 0 })];
  } else {
    const names = await assetNames(run, source, repository, tag);
    const kept = names.filter((name) => keepsFile(content, name));
    downloads = await Promise.all(kept.map((name) => asset(name, { unpack: false })));
  }
  const selector = selectorOf(source, downloads[0]?.pin ?? { tag }, note);
  return downloads.map((each) => ({ ...each, keys: { ...each.keys, ...selector } }));
}

/** The address of a release in the API tells an Enterprise server from github.com. */
function repositoryOf({ slug, url }: ReleaseSource, locked: string | undefined): Repository {
  const release = url ?? locked ?? `https://api.github.com/repos/${slug ?? ''}/releases`;
  const [releases, , scheme, host, name] = API_ADDRESS.exec(release) ?? [];
  if (releases === undefined) throw new NotCarried('the release, as it names no repository');
  return { address: `${scheme}${host}/${name}`, releases };
}

async function currentTag(
  run: ImportRun,
  { url, tag, tagSelection }: ReleaseSource,
  repository: Repository,
  locked: string | undefined,
): Promise<string> {
  if (tag && !url) return tag;
  const known = url ?? locked;
  if (known !== undefined || !tagSelection)
    return (await askApi(run, repository, known ?? `${repository.releases}/latest`)).tag_name;
  const selector = { kind: 'version', value: rangeOf(tagSelection) } as const;
  return (await newestFor(run, gitRecipe(repository.address), selector)).tag ?? '';
}

/** With `latest`, an entry has no selector, and so follows the highest release. */
function selectorOf({ url, tag, tagSelection }: ReleaseSource, pin: Pin, note: Note): Table {
  if (url || tag) return { tag: pin.tag };
  if (tagSelection) return selectorFor(tagSelection, pin, note);
  if (pin.version !== undefined) return {};
  note(`latest, as ${pin.tag} is no version. That tag is named instead`);
  return { tag: pin.tag };
}

/** The API has a low limit for strangers, so it is asked only for what vendir.yml leaves open. */
async function assetNames(
  run: ImportRun,
  { assetNames: globs = [], checksums }: ReleaseSource,
  repository: Repository,
  tag: string,
): Promise<string[]> {
  if (globs.length > 0 && !globs.some((glob) => /[*?[{]/.test(glob))) return [...new Set(globs)];
  // With checksums, vendir takes no file that lacks one.
  let names = Object.keys(checksums);
  if (names.length === 0) {
    const address = `${repository.releases}/tags/${encodeURIComponent(tag)}`;
    names = (await askApi(run, repository, address)).assets.map(({ name }) => name);
  }
  return globs.length > 0 ? names.filter(wholePath(globs)) : names;
}

/** A file's name, with the tag or the version in it left open for later releases. */
function templateOf(name: string, tag: string): string {
  for (const [key, text] of Object.entries({ tag, version: versionInTag(tag) })) {
    const parts = name.split(text);
    const isWhole = (part: string, at: number): boolean =>
      (at === 0 || !/^\.?\d/.test(part)) && (at === parts.length - 1 || !/\d\.?$/.test(part));
    if (/\d\D+\d/.test(text) && parts.length > 1 && parts.every(isWhole))
      return parts.map(inAddress).join(`{${key}}`);
  }
  return inAddress(name);
}

async function askApi(
  { sources: { context } }: ImportRun,
  repository: Repository,
  address: string,
): Promise<Release> {
  const server = await gitHubServerOf(context, new URL(repository.address));
  const token = server && (await tokenFor(context, server));
  return releaseAt(context, address, {
    subject: `a release of ${repository.address}`,
    signInHint: `Sign in with gh, or set ${server?.variables[0] ?? 'GH_HOST and GH_ENTERPRISE_TOKEN'}.`,
    ...(server && token && signedIn(server, token)),
  });
}
