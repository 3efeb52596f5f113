/** The entry for an address from a browser: a page of a repository, or a file of one of its releases. */
import { posix } from 'node:path';
import type { EntryFields } from '../../manifest/edit';
import { publicAddress } from '../../model/address';
import { ANY, type Pin } from '../../model/dependency';
import { asVendorError, codeOf, isCancellation, messageOf, VendorError } from '../../model/errors';
import { refProblem } from '../../model/names';
import type { Run } from '../../project/run';
import { KINDS } from '../../sources/kinds';
import type { Recipe, Selector, Source, SourceKind } from '../../sources/recipe';
import { prefixOf } from '../../sources/tags/schemes';
import { FORGE_REPOSITORY } from '../../sources/typed';
import { hasPlaceholder } from '../../sources/url/template';
import { usageError } from '../options';
import { type Page, readPage } from './pages';
import { readReleaseAddress, type ReleaseAddress, withPlaceholders } from './release-address';
import { prefixToday } from './scheme';
import { hasSelector, selectorOfPin } from './selector';

export interface Pasted {
  /** With any sign-in that was typed. */
  readonly source: Source;
  readonly fields: EntryFields;
  readonly name?: string;
  readonly start?: Pin;
}

/** `fields` are the keys from flags. Undefined if the text is to be read as any other source. */
export async function readPasted(
  run: Run,
  typed: string,
  { kind, fields: given }: { readonly kind?: SourceKind; readonly fields: EntryFields },
  isGo: boolean,
): Promise<Pasted | undefined> {
  const text = typed.trim();
  if (/\p{Cc}/u.test(text)) return undefined;
  // A browser leaves the scheme out of what it shows. Under [go], that is an import path.
  const address = !isGo && FORGE_REPOSITORY.test(text) ? `https://${text}` : text;
  const isAsTyped = kind !== undefined || given.sha256 !== undefined || given['versions-from'];
  const release = isAsTyped ? undefined : readReleaseAddress(address);
  if (release) return ofRelease(run, address, release, given);
  const page = kind === undefined || kind === 'git' ? readPage(address) : undefined;
  return page && ofPage(run, page, given);
}

async function ofRelease(
  run: Run,
  address: string,
  { repository, tag, before, after }: ReleaseAddress,
  given: EntryFields,
): Promise<Pasted | undefined> {
  const asItIs = (reason: string): undefined => {
    run.report({ type: 'notice', message: `${address} cannot follow later releases: ${reason}` });
  };
  const tagPrefix = given['tag-prefix'] ?? (tag && prefixOf(tag, posix.basename(repository)));
  if (tag !== undefined && tagPrefix === undefined)
    return asItIs(`${tag} is not the tag of a version.`);
  const source = { kind: 'url', location: `${before}{tag}${after}` } as const;
  const recipe: Recipe = { source, versionsFrom: repository, tagPrefix };
  let pin: Pin | undefined;
  try {
    if (tag !== undefined)
      [pin] = await run.sources.candidates(recipe, { kind: 'tag', value: tag });
    else [pin] = (await (await run.sources.tags(recipe))?.candidates(tagPrefix, ANY)) ?? [];
  } catch (error) {
    if (!asVendorError(error) || isCancellation(error)) throw error;
    return asItIs(messageOf(error).replace(/\n.*/s, ''));
  }
  if (pin?.version === undefined)
    return asItIs(
      tag === undefined ? 'no tag is a version.' : `${tag} is not the tag of a version.`,
    );

  const start = pin;
  const mirrors = given.mirrors?.map((mirror) =>
    mirror.replace(/(?<=\/\/[^/]+)\/[^?]*/, (path) => withPlaceholders(path, start)),
  );
  if (mirrors && !mirrors.every(hasPlaceholder))
    return asItIs('a mirror does not name the version.');
  const isOpen = tag === undefined || hasSelector(given);
  const tags = isOpen || given['tag-prefix'] ? undefined : await run.sources.tags(recipe);
  const prefix = tags
    ? await prefixToday(tags, tagPrefix ?? '', posix.basename(repository))
    : tagPrefix;
  return {
    source: { kind: 'url', location: `${before}{tag}${withPlaceholders(after, start)}` },
    name: KINDS.url.inferName(address),
    start: isOpen ? undefined : start,
    fields: {
      'versions-from': repository,
      ...(mirrors && { mirrors }),
      ...(prefix && { 'tag-prefix': prefix }),
      ...(!isOpen && selectorOfPin(start)),
    },
  };
}

async function ofPage(run: Run, page: Page, given: EntryFields): Promise<Pasted | undefined> {
  const source = { kind: 'git', location: page.repository } as const;
  if (KINDS.git.problem(page.repository)) return undefined;
  if (page.parts.length === 0) return { source, fields: {} };
  const location = publicAddress(page.repository);
  if (location !== page.repository) run.addresses.learn([[location, page.repository]]);
  const recipe: Recipe = { source: { kind: 'git', location } };

  const found = await findRef(run, recipe, page).catch((error: unknown) => {
    // Elsewhere, a file or a repository may just have such a path.
    const isNoRepository = ['NOT_FOUND', 'GIT_FAILED', 'AUTH_FAILED'].includes(codeOf(error) ?? '');
    if (page.isCertain || !isNoRepository) throw error;
    return null;
  });
  if (found === null) return undefined;
  if (!found) {
    const message = `${location} has no branch, tag or commit that "${page.parts.join('/')}" starts with`;
    throw new VendorError('NOT_FOUND', message, {
      hint: "It may have been renamed. Give the repository's own address, with @<branch> and --subdir.",
    });
  }
  const { selector, pin, path } = found;
  const chosen = hasSelector(given) ? {} : { [selector.kind]: selector.value };
  if (path === '') return { source, fields: chosen };

  // As a subdir, a folder is fetched just as it will be vendored, and a file is at least named.
  const isFile = await run.sources.withTree({ ...recipe, subdir: path }, pin, ({ files }) =>
    files.some((file) => file.path === path),
  );
  const folder = isFile ? posix.dirname(path) : path;
  if (given.subdir !== undefined || (isFile && given.include !== undefined)) {
    throw usageError(
      `The address names ${path}, and --${given.subdir === undefined ? 'include' : 'subdir'} another path`,
      'Leave out one of them.',
    );
  }
  const kept = {
    ...(folder !== '.' && { subdir: folder }),
    ...(isFile && { include: [globOf(posix.basename(path))] }),
  };
  return { source, fields: { ...chosen, ...kept } };
}

/** The pattern that matches just this name. */
function globOf(name: string): string {
  return name.replace(/[*?[{}]/g, '[$&]').replace(/^!/, '/!');
}

/** The longest start of the parts that is a ref, as on the hosts. */
async function findRef(
  run: Run,
  recipe: Recipe,
  { parts, refKind }: Page,
): Promise<{ selector: Selector; pin: Pin; path: string } | undefined> {
  const [, folder] = /^refs\/(heads|tags)\/./.exec(parts.join('/')) ?? [];
  const kind = folder === undefined ? refKind : folder === 'heads' ? 'branch' : 'tag';
  const words = parts.slice(folder === undefined ? 0 : 2);
  const [first = ''] = words;
  const pathAfter = (length: number): string => words.slice(length).join('/').normalize('NFC');

  const kinds =
    kind === undefined ? (['branch', 'tag'] as const) : kind === 'revision' ? [] : [kind];
  const shortest = kind === 'ref' ? words.length : 1;
  for (let length = words.length; length >= shortest; length--) {
    const value = words.slice(0, length).join('/');
    for (const each of refProblem(value) === undefined ? kinds : []) {
      const selector = { kind: each, value };
      const [pin] = await run.sources.candidates(recipe, selector);
      if (pin) return { selector, pin, path: pathAfter(length) };
    }
  }
  const isCommit = /^[0-9a-f]{7,64}$/i.test(first) && (kind ?? 'revision') === 'revision';
  const [pin] = isCommit
    ? await run.sources.candidates(recipe, { kind: 'revision', value: first.toLowerCase() })
    : [first === 'HEAD' ? await run.sources.head(recipe) : undefined];
  if (pin?.revision === undefined) return undefined;
  const selector: Selector =
    pin.branch === undefined
      ? { kind: 'revision', value: pin.revision }
      : { kind: 'branch', value: pin.branch };
  return { selector, pin, path: pathAfter(1) };
}
