/** The versions of a download: those tags of `versions-from` for which there is a file. */
import { hasRedactedQuery } from '../../model/address';
import { ANY, type Pin, type Selection } from '../../model/dependency';
import { codeOf, VendorError } from '../../model/errors';
import { remember } from '../../system/tasks';
import type { DriverRecipe, SourceContext } from '../driver';
import { request, statusFailure } from '../http/request';
import type { TagList } from '../tags/tag-list';
import type { Downloads } from './downloads';
import { askRepository } from './github/repository';
import type { UrlSettings } from './keys';
import { type RemoteFile, remoteFile } from './remote-file';
import { byAnyRoute } from './routes';
import { templateProblem } from './template';

type Recipe = DriverRecipe<UrlSettings>;

/** So many tags in a row without a file mean a wrong address, and each costs a request. */
const MOST_MISSING = 32;
const BATCH_GROWTH = 4;

export class Releases {
  private readonly probes = new Map<string, Promise<VendorError | undefined>>();
  private readonly passedOver = new Set<string>();

  constructor(
    private readonly context: SourceContext,
    private readonly downloads: Downloads,
  ) {}

  tags({ versionsFrom = '' }: Recipe): Promise<TagList> {
    return askRepository(this.context, versionsFrom, (git, recipe) => git.tags(recipe));
  }

  releaseTime({ versionsFrom = '' }: Recipe, { tag }: Pin): Promise<number | undefined> {
    return askRepository(this.context, versionsFrom, (git, at) => git.releaseTime(at, { tag }));
  }

  noteLook({ versionsFrom = '' }: Recipe): Promise<void> {
    return askRepository(this.context, versionsFrom, (git, recipe) => git.noteLook(recipe));
  }

  /** Of a range, the first has a file. The others are looked for only if the solver comes to them. */
  async candidates(recipe: Recipe, selector: Selection, locked?: Pin): Promise<readonly Pin[]> {
    const pins = await this.listed(recipe, selector, locked);
    if (selector.kind === 'tag') return pins;
    if (this.context.offline) {
      const seen = pins.filter((pin) => this.downloads.wasSeen(this.fileOf(recipe, pin)));
      return [...new Set([...seen, ...pins])];
    }
    const first = await this.firstWithFile(recipe, pins, locked);
    if (first === undefined) await this.checkAddress(recipe, pins, locked);
    for (const pin of pins.slice(0, first)) this.passOver(recipe, pin);
    return first === undefined ? [] : pins.slice(first);
  }

  async whyUnusable(recipe: Recipe, pin: Pin): Promise<string | undefined> {
    if (this.context.offline || !(await this.absence(recipe, pin))) return undefined;
    this.passOver(recipe, pin);
    return `has no file at ${this.fileOf(recipe, pin).location}`;
  }

  private listed(recipe: Recipe, selector: Selection, locked?: Pin): Promise<readonly Pin[]> {
    const { source, versionsFrom = '', tagPrefix } = recipe;
    // A manifest is checked as it is read, but an override may change one of the two keys.
    const address = this.context.addressOf(source.location);
    const problem = hasRedactedQuery(address) ? undefined : templateProblem(address);
    if (problem) {
      throw new VendorError('MANIFEST_INVALID', `${source.location} ${problem}`, {
        hint: 'It has `versions-from`. For an address with no versions, override that with "".',
      });
    }
    return askRepository(this.context, versionsFrom, async (git, repository) =>
      selector.kind === 'tag'
        ? git.candidates({ ...repository, tagPrefix }, selector)
        : (await git.tags(repository)).candidates(tagPrefix, selector, locked),
    );
  }

  /** A locked tag has had its file, and stays locked even if that is gone now. */
  private async firstWithFile(
    recipe: Recipe,
    pins: readonly Pin[],
    locked?: Pin,
  ): Promise<number | undefined> {
    const lockedAt = pins.findIndex(({ tag }) => locked?.sha256 && tag === locked.tag);
    const end = lockedAt === -1 ? Math.min(pins.length, MOST_MISSING) : lockedAt;
    for (let start = 0, size = 1; start < end; start += size, size *= BATCH_GROWTH) {
      const batch = pins.slice(start, Math.min(end, start + size));
      const absences = await Promise.allSettled(batch.map((pin) => this.absence(recipe, pin)));
      for (const [index, absence] of absences.entries()) {
        if (absence.status === 'rejected') throw absence.reason;
        if (!absence.value) return start + index;
      }
    }
    return lockedAt === -1 ? undefined : lockedAt;
  }

  /** That a range has no file is a fact for the solver only if the address is right, and open to us. */
  private async checkAddress(recipe: Recipe, missing: readonly Pin[], locked?: Pin): Promise<void> {
    const [newest] = missing;
    if (!newest) return;
    if (missing.length <= MOST_MISSING) {
      const all = await this.listed(recipe, ANY, locked ?? newest);
      if ((await this.firstWithFile(recipe, all, locked)) !== undefined) return;
    }
    const { message, facts } = (await this.absence(recipe, newest)) as VendorError;
    const tags = missing.length > MOST_MISSING ? `the newest ${MOST_MISSING} tags` : 'the tags';
    const problem = `None of ${tags} of ${recipe.versionsFrom} has a file. ${message}`;
    throw new VendorError('NOT_FOUND', problem, facts);
  }

  /** What the server says of a file that it lacks. Any other failure is thrown, as it tells nothing. */
  private absence(recipe: Recipe, pin: Pin): Promise<VendorError | undefined> {
    const { context } = this;
    const file = this.fileOf(recipe, pin);
    return remember(this.probes, JSON.stringify(file), async () => {
      try {
        // Not HEAD, which the signed addresses that release files lead to may refuse.
        await byAnyRoute(context, file, (route) =>
          request(context, route.address, route, ({ status }) =>
            status === 200
              ? Promise.resolve()
              : Promise.reject(statusFailure(status, route.address, route)),
          ),
        );
        return undefined;
      } catch (error) {
        if (codeOf(error) !== 'NOT_FOUND' || hasRedactedQuery(file.address)) throw error;
        return error as VendorError;
      }
    });
  }

  private passOver(recipe: Recipe, pin: Pin): void {
    const { location } = this.fileOf(recipe, pin);
    if (this.passedOver.has(location)) return;
    this.passedOver.add(location);
    const message = `The tag ${pin.tag} is passed over, as there is no file at ${location}`;
    this.context.report({ type: 'notice', message });
  }

  private fileOf(recipe: Recipe, pin: Pin): RemoteFile {
    return remoteFile(this.context, recipe, pin);
  }
}
