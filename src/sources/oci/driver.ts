import type { Pin, Selection } from '../../model/dependency';
import { codeOf, offlineError, VendorError } from '../../model/errors';
import type { FetchedTree } from '../../store/pack';
import { remember } from '../../system/tasks';
import { sha256 } from '../../tree/hash';
import { baseName } from '../../tree/tree';
import { withTextNames } from '../archive/names';
import type { DriverRecipe, SourceContext, SourceDriver } from '../driver';
import { lookAt, type Sighting, timeWithin } from '../looks';
import { creationTimeOf, readDocument } from './documents';
import type { OciSettings } from './keys';
import { repositoryAt } from './reference';
import { Registry } from './registry';
import { pinOfTag, releasesIn } from './versions';

type Recipe = DriverRecipe<OciSettings>;

/** The source for `oci = "…"`. A pin's `sha256` is that of its manifest, or of its index. */
export function ociDriver(context: SourceContext): SourceDriver<OciSettings> {
  const { store } = context;
  const registries = new Map<string, Registry>();
  /** By their hash, so that what a tag gave is not asked for again. */
  const documents = new Map<string, Buffer>();
  const registryOf = ({ source: { location } }: Recipe): Registry =>
    remember(registries, location, () => new Registry(context, repositoryAt(location)));

  /** Asks once in a process, so a tag cannot move in the middle of a run. Offline, it gives the last answer. */
  function ask<T>({ label }: Registry, question: string, work: () => Promise<T>): Promise<T> {
    const key = ['oci', label, question];
    const noted = context.offline ? store.readNote<T>(key) : undefined;
    if (noted !== undefined) return Promise.resolve(noted);
    return context.once(JSON.stringify(key), async () => {
      const answer = await work();
      store.writeNote(key, answer);
      return answer;
    });
  }

  const tagsOf = (registry: Registry): Promise<string[]> =>
    ask(registry, 'tags', () => registry.tags());

  async function withHash(registry: Registry, pin: Pin): Promise<Pin> {
    if (pin.sha256 !== undefined) return pin;
    const hash = await ask(registry, `tag ${pin.tag}`, async () => {
      const document = await registry.manifest(pin.tag ?? '');
      readDocument(document, `${registry.label}:${pin.tag}`);
      documents.set(sha256(document), document);
      return sha256(document);
    });
    return { ...pin, sha256: hash };
  }

  async function tagged(registry: Registry, tag: string): Promise<Pin[]> {
    try {
      return [await withHash(registry, pinOfTag(tag))];
    } catch (error) {
      // A repository that is missing is an error, and this request throws it.
      if (codeOf(error) !== 'NOT_FOUND' || (await tagsOf(registry)).includes(tag)) throw error;
      return [];
    }
  }

  /** Only the locked tag is looked up at once, to see whether it has moved. */
  async function releases(registry: Registry, selector: Selection, locked?: Pin): Promise<Pin[]> {
    const tags = await tagsOf(registry);
    const pins = releasesIn(tags, selector);
    if (pins.length === 0 && selector.kind === 'any' && tags.includes('latest'))
      return tagged(registry, 'latest');
    const complete = async (pin: Pin): Promise<Pin> => {
      if (pin.tag !== locked?.tag) return pin;
      return context.offline ? { ...pin, sha256: locked?.sha256 } : withHash(registry, pin);
    };
    return Promise.all(pins.map(complete));
  }

  async function documentAt(registry: Registry, hash: string, subject: string): Promise<Buffer> {
    if (context.offline) throw offlineError(`The store does not hold ${subject}`);
    try {
      return documents.get(hash) ?? (await registry.manifest(`sha256:${hash}`));
    } catch (error) {
      if (codeOf(error) !== 'NOT_FOUND') throw error;
      await tagsOf(registry);
      throw new VendorError('NOT_FOUND', `${registry.label} does not hold sha256:${hash}`, {
        hint: 'A registry may delete what no tag names. To take what a tag names now, run `ensure --force-update <name>`.',
      });
    }
  }

  async function tree(recipe: Recipe, pin: Pin): Promise<FetchedTree> {
    const registry = registryOf(recipe);
    const { platform } = recipe;
    const { sha256: hash = '', tag } = await withHash(registry, pin);
    const subject = registry.label + (tag ? `:${tag}` : `@sha256:${hash.slice(0, 12)}`);
    // A layer of WebAssembly takes its name from the repository, so that counts too.
    const key = ['oci', hash, platform, baseName(registry.label)];
    const stored = await store.tree(key, context.signal, async (writer) => {
      const document = await documentAt(registry, hash, subject);
      const { fetchArtifact } = await import('./artifact');
      await fetchArtifact(context, { registry, document, platform, subject }, writer);
    });
    return withTextNames(stored);
  }

  const lookAtTags = async (registry: Registry): Promise<ReadonlyMap<string, Sighting>> =>
    lookAt(context, ['oci', registry.label], await tagsOf(registry));

  /** A registry keeps no dates. The tool that pushed an artifact may have written one in it. */
  async function releaseTime(recipe: Recipe, pin: Pin): Promise<number | undefined> {
    const registry = registryOf(recipe);
    const { sha256: hash = '', tag } = await withHash(registry, pin);
    const claimed = await ask(registry, `created ${hash}`, async () => {
      const document = await documentAt(registry, hash, `the date of ${registry.label}`);
      return creationTimeOf(document) ?? null;
    });
    if (claimed === null) return undefined;
    // A tag that is no version moves, so its first sighting says nothing of its content.
    const isRelease = tag !== undefined && pin.version !== undefined;
    return timeWithin(claimed, isRelease ? (await lookAtTags(registry)).get(tag) : undefined);
  }

  return {
    async candidates(recipe, selector, locked) {
      const { kind, value } = selector;
      if (kind === 'digest') return [{ sha256: value.slice('sha256:'.length) }];
      if (kind === 'tag') return tagged(registryOf(recipe), value);
      return ['version', 'any'].includes(kind)
        ? releases(registryOf(recipe), selector, locked)
        : [];
    },
    tree,
    releaseTime,
    noteLook: async (recipe) => void (await lookAtTags(registryOf(recipe))),
    pinToLock: (recipe, pin) => withHash(registryOf(recipe), pin),
  };
}
