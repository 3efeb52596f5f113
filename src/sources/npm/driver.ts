import type { FetchedTree } from '../../store/pack';
import type { StoreKey } from '../../store/store';
import { EarlierTrees, READER } from '../archive/earlier-trees';
import { withTextNames } from '../archive/names';
import type { SourceContext, SourceDriver } from '../driver';
import { candidatesIn } from './candidates';
import { LOCKED_ALGORITHM, type NpmPin } from './integrity';

/** The source for `npm = "…"`. A tree that the store holds needs neither .npmrc nor a request. */
export function npmDriver(context: SourceContext): SourceDriver {
  const earlier = new EarlierTrees(context);

  async function treeAt(name: string, pin: NpmPin): Promise<FetchedTree> {
    const key = earlierKey(name, pin);
    const find = (): FetchedTree | undefined => context.store.findTree(key);
    const subject = `${name}@${pin.version}`;
    return withTextNames(
      await earlier.behind(key, { subject, find }, () => storedPackage(context, name, pin)),
    );
  }

  return {
    async candidates({ source: { location: name } }, selector, locked) {
      const { registryOf } = await import('./registry');
      const { packumentOf } = await import('./packument');
      const registry = await registryOf(context, name);
      return candidatesIn(await packumentOf(context, registry, name), selector, locked);
    },

    tree: ({ source: { location: name } }, pin) => treeAt(name, pin),

    releaseTime: async ({ source: { location: name } }, { version }) =>
      (await import('./times')).publishTime(context, name, version),

    async pinToLock({ source: { location: name } }, pin) {
      if (!isLockable(pin)) await treeAt(name, pin);
      return strongest(context, name, pin);
    },
  };
}

function isLockable({ integrity }: NpmPin): boolean {
  return integrity?.startsWith(`${LOCKED_ALGORITHM}-`) ?? false;
}

function earlierKey(name: string, { version, integrity }: NpmPin): StoreKey {
  return ['npm', name, version, integrity];
}

/** Only a tarball with this integrity is stored under it, so no lock or registry can plant another. */
function treeKey(name: string, pin: NpmPin): StoreKey {
  return [...earlierKey(name, pin), READER];
}

/** The note that holds the SHA-512 of a tarball which was checked against another hash. */
function strongestKey(name: string, { version, integrity }: NpmPin): StoreKey {
  return ['npm-sha512', name, version, integrity];
}

function strongest({ store }: SourceContext, name: string, pin: NpmPin): NpmPin {
  const integrity = isLockable(pin) ? undefined : store.readNote<string>(strongestKey(name, pin));
  return integrity === undefined ? pin : { ...pin, integrity };
}

async function storedPackage(
  context: SourceContext,
  name: string,
  pin: NpmPin,
): Promise<FetchedTree> {
  const { store, signal } = context;
  const find = (): FetchedTree | undefined =>
    store.findTree(treeKey(name, strongest(context, name, pin)));
  const fetch = async (): Promise<FetchedTree> => {
    const { fetchPackage } = await import('./tarball');
    let integrity: string | undefined;
    const tree = await store.saveTree(
      async (writer) => void (integrity = await fetchPackage(context, name, pin, writer)),
      () => treeKey(name, { ...pin, integrity }),
    );
    if (!isLockable(pin)) store.writeNote(strongestKey(name, pin), integrity);
    return tree;
  };
  return find() ?? store.exclusively(treeKey(name, pin), signal, async () => find() ?? fetch());
}
