/** `minimum-age`, for one solve. */
import { formatKey } from '../../../manifest/toml';
import { describePin, type Pin } from '../../../model/dependency';
import { formatMinute } from '../../../model/duration';
import { VendorError } from '../../../model/errors';
import type { Warning } from '../../../model/events';
import { shellWord, sortedBy } from '../../../model/text';
import { comparePins } from '../../../model/version';
import type { Pinned } from '../../../resolve/fetched-entries';
import type { Gate } from '../../../resolve/gate';
import type { GateOptions } from '../../../resolve/hooks';
import type { Intent } from '../../../resolve/intent';
import type { Upstream } from '../../../resolve/upstream';
import { hasVersions, isHash, pinKey, type Requirement, sourceKey } from '../../../sources/recipe';
import { allOrAbort } from '../../../system/tasks';
import { ReleaseAges } from './ages';

const TOO_YOUNG = 'is too young for minimum-age until';

const isHigher = (left: Pin, right: Pin): boolean => (comparePins(left, right) ?? 0) > 0;

/** Equal for all packages that are parts of one download or one commit. */
function contentKey({ recipe, pin }: Pinned): string {
  return `${sourceKey(recipe.source)} ${pin.revision ?? pin.version ?? pin.tag ?? pin.sha256}`;
}

export class AgeGate implements Gate {
  private readonly ages: ReleaseAges;
  private readonly passedOver = new Map<Pinned, Date>();
  private readonly admitted = new Set<string>();

  constructor(
    private readonly upstream: Upstream,
    private readonly intent: Intent,
    private readonly options: GateOptions,
  ) {
    this.ages = new ReleaseAges(upstream, intent.manifest);
  }

  async order<One extends Pinned>(
    requirement: Requirement,
    listed: readonly One[],
    isSeed: (one: Pinned) => boolean,
  ): Promise<One[]> {
    const { name, recipe, selector } = requirement;
    const { upstream } = this;
    if (!this.ages.appliesTo(requirement)) return [...listed];
    // A look that finds nothing new is what dates the next release.
    if (!isHash(selector))
      await upstream.reach(name, recipe, (spelled) => upstream.run.sources.noteLook(spelled));
    const young = await this.ages.youngAtHead(listed, (one) => this.isExempt(one, isSeed(one)));
    const best = young[0]?.version.pin;
    if (!best) return [...listed];
    // Waiting for a release is no reason to go past npm's `latest`, or below a deprecated version that is locked.
    const locked = listed.find(isSeed)?.pin;
    const isLastResort = (one: One): boolean =>
      !isSeed(one) && (isHigher(one.pin, best) || (!!locked && isHigher(locked, one.pin)));
    return [...listed.filter((one) => !isLastResort(one)), ...listed.filter(isLastResort)];
  }

  async whyClosed(version: Pinned, isSeed: boolean): Promise<string | undefined> {
    const until = this.isExempt(version, isSeed) ? undefined : await this.ages.youngUntil(version);
    if (until) this.passedOver.set(version, until);
    else this.admitted.add(contentKey(version));
    return until && `${TOO_YOUNG} ${formatMinute(until)}`;
  }

  explain(conflict: VendorError, involved: readonly string[]): VendorError {
    const young = [...this.passedOver.keys()].find(({ name }) => involved.includes(name));
    if (!young || !conflict.message.includes(TOO_YOUNG)) return conflict;
    const facts = { dependency: young.name, hint: this.wayAround(young) };
    return new VendorError('TOO_YOUNG', conflict.message, facts);
  }

  async report(picks: readonly Pinned[]): Promise<void> {
    const { run } = this.upstream;
    const taken = picks
      .filter((pick) => this.ages.appliesTo(pick))
      .map(async (pick) =>
        (await this.warningsOfTaking(pick)).map((one) => ({ ...one, dependency: pick.name })),
      );
    const warnings = [
      ...this.warningsOfWaiting(picks),
      ...(await allOrAbort(taken, run.abort)).flat(),
    ];
    for (const warning of sortedBy(warnings, ({ dependency = '' }) => dependency))
      run.report({ type: 'warning', ...warning });
  }

  /** A dependency that lies in its dependent's own tree arrives with it. */
  private isExempt(version: Pinned, isSeed: boolean): boolean {
    const { name, pin } = version;
    const isPart = !this.intent.isDirect(name) && this.admitted.has(contentKey(version));
    return isSeed || isPart || !!this.options.isNamed?.(name, pin);
  }

  /** A package that is not picked at all may have held back a version of its dependent. */
  private warningsOfWaiting(picks: readonly Pinned[]): Warning[] {
    return [...this.passedOver].flatMap(([young, until]) => {
      const pick = picks.find(({ name }) => name === young.name);
      if (pick && (comparePins(young.pin, pick.pin) ?? 1) <= 0) return [];
      const message = `${describePin(young.pin)} is passed over, as it ${TOO_YOUNG} ${formatMinute(until)}`;
      const hint = this.wayAround(young);
      return { code: 'YOUNG_RELEASE', dependency: young.name, message, hint };
    });
  }

  private async warningsOfTaking(pick: Pinned): Promise<Warning[]> {
    const { name, recipe, pin } = pick;
    const isLocked = this.options.locked.some(
      (entry) => entry.name === name && pinKey(entry.pin) === pinKey(pin),
    );
    if (isLocked) return [];
    if ((await this.ages.timeOf(pick)) === undefined) {
      const subject = hasVersions(recipe) ? describePin(pin) : 'this download';
      const message = `Its source does not tell the age of ${subject}, so minimum-age is not applied`;
      const hint =
        'Judge it yourself. With minimum-age = "0d" in its entry, this is not said again.';
      return [{ code: 'POLICY_UNCHECKED', message, hint }];
    }
    const until = await this.ages.youngUntil(pick);
    if (!until) return [];
    const message = `${describePin(pin)} is taken as asked, though it ${TOO_YOUNG} ${formatMinute(until)}`;
    return [{ code: 'YOUNG_RELEASE', message }];
  }

  /** `update` knows only the names that the project has. */
  private wayAround({ name, pin }: Pinned): string {
    const isKnown =
      this.intent.isDirect(name) || this.options.locked.some((entry) => entry.name === name);
    return isKnown
      ? takeNow(pin)
      : `Wait until then, or give it an age of its own under [overrides]: ${formatKey(name)} = { minimum-age = "0d" }`;
  }
}

function takeNow({ version, tag, branch, ref, revision }: Pin): string {
  const word = shellWord(version ?? tag ?? branch ?? ref ?? revision ?? '');
  return `Wait until then, or take it now with \`update <name>@${word}\`.`;
}
