import type { Pin } from '../model/dependency';
import { cancelled, codeOf, VendorError } from '../model/errors';
import { checkLimit } from '../model/limits';
import { listSome } from '../model/text';
import type { FetchedTree } from '../store/pack';
import { isFolder } from '../system/files';
import { remember } from '../system/tasks';
import { DamagedContent, readContent } from '../tree/content';
import type { Tree } from '../tree/tree';
import { fileOfSource, Unfetched } from '../tree/unfetched';
import type { DriverRecipe, History, ReleaseObjects, SourceContext, SourceDriver } from './driver';
import type { Lineage, LineageOptions } from './lineage';
import {
  hasVersions,
  isLocal,
  kindOf,
  pickSettings,
  type Recipe,
  type Selector,
  type Source,
  type SourceKind,
} from './recipe';
import type { TagList } from './tags/tag-list';

const MAY_LACK_FILES = ['OFFLINE', 'CONTENT_CHANGED', 'PATCH_FAILED'];
/** Of fetching what turns out to be needed. After these, the whole tree is fetched. */
const MOST_ROUNDS = 20;

/** The folder that a local source copies, for a manifest in `dir`. */
export function folderOfSource(
  source: Source,
  dir: string,
  folderOfProject: (name: string) => string,
): string {
  const folder = kindOf(source).folder?.(source.location, dir, folderOfProject);
  if (folder !== undefined && isFolder(folder)) return folder;
  throw new VendorError('NOT_FOUND', `There is no folder at ${source.location}`, {
    path: folder,
    hint: 'A path is relative to the manifest that declares it.',
  });
}

/** Every kind of source behind one face, for one run in one project. */
export class Sources {
  private readonly drivers = new Map<SourceKind, Promise<SourceDriver>>();
  private readonly listings = new Map<string, Promise<readonly Pin[]>>();
  private readonly underWay = new Set<Promise<unknown>>();

  constructor(
    readonly context: SourceContext,
    /** Bounds the trees being fetched at once, each of which holds files open. */
    private readonly bound: <T>(work: () => Promise<T>) => Promise<T>,
  ) {}

  candidates(recipe: Recipe, selector: Selector, locked?: Pin): Promise<readonly Pin[]> {
    // Where there is no list, listing is a download, and what is locked has no say in the answer.
    const isDownload = !hasVersions(recipe) && !isLocal(recipe.source);
    const own = pickSettings(recipe, (_, name) => name in kindOf(recipe.source).settings);
    const key = JSON.stringify([recipe.source, own, selector, isDownload || locked]);
    const list = (): Promise<readonly Pin[]> =>
      this.call(recipe, (driver, scoped) => driver.candidates(scoped, selector, locked));
    return remember(this.listings, key, () =>
      (isDownload ? this.bound(list) : list()).catch((error: unknown) => {
        this.listings.delete(key);
        throw error;
      }),
    );
  }

  branches(recipe: Recipe): Promise<readonly Pin[]> {
    return this.call(recipe, async (driver, scoped) => (await driver.branches?.(scoped)) ?? []);
  }

  head(recipe: Recipe): Promise<Pin | undefined> {
    return this.call(recipe, async (driver, scoped) => driver.head?.(scoped));
  }

  history(recipe: Recipe, from: Pin, to: Pin): Promise<History | undefined> {
    return this.bound(() =>
      this.call(recipe, async (driver, scoped) => driver.history?.(scoped, from, to)),
    );
  }

  tags(recipe: Recipe): Promise<TagList | undefined> {
    return this.call(recipe, async (driver, scoped) => driver.tags?.(scoped));
  }

  whyUnusable(recipe: Recipe, pin: Pin): Promise<string | undefined> {
    return this.call(recipe, async (driver, scoped) => driver.whyUnusable?.(scoped, pin));
  }

  lineage(recipe: Recipe, options: LineageOptions): Promise<Lineage | undefined> {
    return this.call(recipe, async (driver, scoped) => driver.lineage?.(scoped, options));
  }

  /** With `needed`, other files than those and the kept ones may be unfetched. */
  tree(recipe: Recipe, pin: Pin, needed?: readonly string[]): Promise<FetchedTree> {
    return this.bound(() =>
      this.call(recipe, (driver, scoped) => driver.tree(scoped, pin, needed)),
    );
  }

  /**
   * Runs `use` on a tree in which what is not kept may be unfetched. It runs again if it turns out
   * to need more, so it must not hand on a file that may be unfetched.
   */
  async withTree<T>(
    recipe: Recipe,
    pin: Pin,
    use: (tree: FetchedTree) => T | Promise<T>,
  ): Promise<T> {
    try {
      return await this.withNeededFiles(recipe, pin, use);
    } catch (error) {
      const scope = kindOf(recipe.source).widerScope?.({ ...recipe, scope: recipe });
      if (!scope || !MAY_LACK_FILES.includes(codeOf(error) ?? '')) throw error;
      const wider = { ...recipe, ...scope };
      await this.tree(wider, pin, []).catch(() => {
        throw this.context.signal.aborted ? cancelled() : error;
      });
      return this.withNeededFiles(wider, pin, use);
    }
  }

  private async withNeededFiles<T>(
    recipe: Recipe,
    pin: Pin,
    use: (tree: FetchedTree) => T | Promise<T>,
  ): Promise<T> {
    let needed: readonly string[] | undefined = [];
    for (let round = 1; ; round++) {
      let source: Tree = [];
      try {
        return await this.withSoundTree(recipe, pin, needed, (tree) => {
          source = tree.files;
          return use(tree);
        });
      } catch (error) {
        // With two trees in use, it may be about the other.
        const paths = error instanceof Unfetched ? [...new Set(error.pathsIn(source))] : [];
        if (paths.length === 0 || !needed) throw error;
        this.context.report({ type: 'debug', message: `Also fetching ${listSome(paths)}` });
        needed = round < MOST_ROUNDS ? [...new Set([...needed, ...paths])].sort() : undefined;
      }
    }
  }

  /** If `use` finds the stored tree damaged, it is fetched again and `use` runs once more. */
  private async withSoundTree<T>(
    recipe: Recipe,
    pin: Pin,
    needed: readonly string[] | undefined,
    use: (tree: FetchedTree) => T | Promise<T>,
  ): Promise<T> {
    const tree = await this.tree(recipe, pin, needed);
    try {
      return await use(tree);
    } catch (error) {
      if (!(error instanceof DamagedContent)) throw error;
      this.context.report({ type: 'debug', message: `${error.message}; fetching it again` });
      if (!isLocal(recipe.source)) this.context.store.evict(tree);
      return use(await this.tree(recipe, pin, needed));
    }
  }

  /** A manifest inside a source, by its path from the source's root. A symlink does not count. */
  async readManifest(recipe: Recipe, pin: Pin, path: string): Promise<Buffer | undefined> {
    const peeked = await this.call(recipe, async (driver, scoped) =>
      driver.peekManifest?.(scoped, pin, path),
    );
    if (peeked) return peeked.content;
    return this.withTree(recipe, pin, ({ files }) => {
      const file = fileOfSource(files, path);
      if (!file || file.kind === 'l') return undefined;
      checkLimit(this.context.limits, 'manifestBytes', file.size, path);
      return readContent(file);
    });
  }

  expect(recipe: Recipe, pins: readonly Pin[]): Promise<void> {
    return this.call(recipe, async (driver, scoped) => driver.expect?.(scoped, pins));
  }

  pinToLock(recipe: Recipe, pin: Pin): Promise<Pin> {
    return this.bound(() =>
      this.call(recipe, async (driver, scoped) => (await driver.pinToLock?.(scoped, pin)) ?? pin),
    );
  }

  releaseObjects(recipe: Recipe, pin: Pin, isFresh: boolean): Promise<ReleaseObjects | undefined> {
    return this.call(recipe, async (driver, at) => driver.releaseObjects?.(at, pin, isFresh));
  }

  releaseTime(recipe: Recipe, pin: Pin): Promise<number | undefined> {
    return this.call(recipe, async (driver, scoped) => driver.releaseTime?.(scoped, pin));
  }

  noteLook(recipe: Recipe): Promise<void> {
    return this.call(recipe, async (driver, scoped) => driver.noteLook?.(scoped));
  }

  /** Resolves when no request or child process is left. Abort the signal first. */
  async settled(): Promise<void> {
    while (this.underWay.size > 0) await Promise.allSettled(this.underWay);
  }

  private async call<T>(
    recipe: Recipe,
    work: (driver: SourceDriver, scoped: DriverRecipe) => Promise<T>,
  ): Promise<T> {
    if (this.context.signal.aborted) throw cancelled();
    const { source } = recipe;
    const loaded = remember(this.drivers, source.kind, () => kindOf(source).driver(this.context));
    const task = loaded.then((driver) => work(driver, { ...recipe, scope: recipe }));
    this.underWay.add(task);
    try {
      return await task;
    } finally {
      this.underWay.delete(task);
    }
  }
}
