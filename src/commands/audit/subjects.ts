/** The names under which advisories may know a locked package. */
import type { LockedPackage } from '../../lock/lock';
import { type AdvisedAs, GIT } from '../../model/advisory';
import type { Pin } from '../../model/dependency';
import { compareNumbers, partsOf } from '../../model/version';
import type { AuditedAs } from '../../shaping/audit';
import type { SourceContext } from '../../sources/driver';
import { isLocal, kindOf } from '../../sources/recipe';
import { versionInTag } from '../../sources/url/template';
import { readReleaseAddress } from '../add/release-address';
import { LOCAL, PRIVATE_SCOPE, unnamed } from './gaps';
import type { Gap } from './model';
import type { Subject } from './osv/advisories';
import { readTag } from './osv/versions';

/** `said` is the entry's "audit" key. A gap comes in place of the names where there is nothing to ask. */
export async function subjectsOf(
  context: SourceContext,
  entry: LockedPackage,
  said: true | AuditedAs | undefined,
): Promise<Subject[] | Gap> {
  const own = ownName(entry);
  if (typeof said === 'object') return statedNames(said, entry.pin, own);
  if (!own)
    return isLocal(entry.recipe.source)
      ? LOCAL
      : unnamed('No advisory goes by its address or its hash');
  if (own.ecosystem === 'npm' && !said) return npmNames(context, own);
  return [own, ...goModules(entry)].map((subject) => ({ ...subject, isPublic: said }));
}

function ownName({ recipe, pin }: LockedPackage): AdvisedAs | undefined {
  const { location } = recipe.source;
  const own = kindOf(recipe.source).advisedAs(location, pin, recipe) ?? nameInAddress(location);
  if (own?.commit === undefined || own.version === undefined) return own;
  // A tag such as `nightly` or `v2` was elsewhere when a record listed it.
  const read = readTag(own.version, own.name);
  const isRelease =
    read && (pin.version === undefined || compareNumbers(read, partsOf(pin.version)) === 0);
  return isRelease ? own : { ...own, version: undefined };
}

/** A code host's archive or release file names its repository, and a tag or a commit. */
function nameInAddress(address: string): AdvisedAs | undefined {
  const { repository: name, tag } = readReleaseAddress(address) ?? {};
  if (name === undefined || tag === undefined) return undefined;
  if (/^[0-9a-f]{40}$/.test(tag)) return { ecosystem: GIT, name, commit: tag };
  return (readTag(tag, name)?.length ?? 0) > 1 ? { ecosystem: GIT, name, version: tag } : undefined;
}

/** OSV covers all of npm's own registry. Another may mirror that, or hold private packages. */
async function npmNames(context: SourceContext, own: AdvisedAs): Promise<Subject[] | Gap> {
  const { registryOf } = await import('../../sources/npm/registry');
  const hostOf = async (name: string): Promise<string> =>
    (await registryOf(context, name)).url.href;
  const registry = await hostOf(own.name);
  const isPublic = /^https?:\/\/registry\.(npmjs\.(org|com)|yarnpkg\.com)\/$/.test(registry);
  const isScopesOwn = registry !== (await hostOf('unscoped'));
  return isScopesOwn && !isPublic ? PRIVATE_SCOPE : [{ ...own, isPublic }];
}

/** Go's advisories go by module. From version 2 on, its path may end in the major version. */
function goModules({ name, packages, pin: { version } }: LockedPackage): AdvisedAs[] {
  if (!packages || !name.includes('/')) return [];
  const [major] = partsOf(version ?? '').numbers;
  const paths = major >= 2 && !/[./]v\d+$/.test(name) ? [name, `${name}/v${major}`] : [name];
  return paths.map((path) => ({ ecosystem: 'Go', name: path, version }));
}

function statedNames(said: AuditedAs, pin: Pin, own: AdvisedAs | undefined): Subject[] | Gap {
  const repository = own?.ecosystem === GIT ? own : undefined;
  const tag = pin.tag ?? repository?.version;
  const values = {
    tag,
    version: (repository && tag ? versionInTag(tag, pin.version) : undefined) ?? pin.version,
  };
  const template = 'git' in said ? said.tag : (said.version ?? '{version}');
  const version = template?.replace(
    /\{(tag|version)\}/g,
    (whole, key: 'tag' | 'version') => values[key] ?? whole,
  );
  if (version?.includes('{'))
    return unnamed(`It has nothing to fill in ${version} of its "audit" key`);
  if (!('git' in said))
    return [{ ...said, version, isStated: true }, ...(repository ? [repository] : [])];

  // A fork's tags prove nothing of the original's, so where there is a commit, that decides.
  const commit = repository?.commit;
  const tagged = version ?? (commit === undefined ? repository?.version : undefined);
  if (commit === undefined && tagged === undefined) return unnamed('Its "audit" key needs a tag');
  return [{ ecosystem: GIT, name: said.git, version: tagged, commit, isStated: true }];
}
