import { formatKey } from '../manifest/toml';
import { ANY, describePin, type Pin } from '../model/dependency';
import { VendorError } from '../model/errors';
import { listSome } from '../model/text';
import type { Explanation } from '../solver/explain';
import { SHORT_ID_HINT } from '../sources/git/typed';
import type { Requirement } from '../sources/recipe';
import type { RequiredNeed } from './catalog';
import type { Choices } from './choices';
import type { Upstream } from './upstream';

const SHOWN_RELEASES = 5;

/** A proof, with a way out. */
export async function conflictError(
  explanation: Explanation,
  choices: Choices,
  upstream: Upstream,
  /** For a proof that rests on no range. */
  otherwise?: string,
): Promise<VendorError> {
  const unmatched = (explanation.unmatched as RequiredNeed[])[0]?.requirement;
  const dependency = unmatched?.name ?? explanation.contested[0];
  const hint = unmatched
    ? await hintForUnmatched(unmatched, upstream)
    : dependency === undefined
      ? otherwise
      : hintForClash(dependency, choices);
  const proof = explanation.lines.map((line) => (line === '' ? '' : `  ${line}`)).join('\n');
  return new VendorError('NO_SOLUTION', `No set of versions meets every requirement:\n${proof}`, {
    dependency,
    hint,
  });
}

function hintForClash(name: string, choices: Choices): string {
  const [recipe, ...rivals] = choices.recipesOf(name);
  const settle = `under [overrides] in vendor.toml: ${formatKey(name)}`;
  if (recipe && rivals.length > 0) {
    return `They disagree on the source or shape of ${name}. Declare it yourself, or settle it ${settle} = { ${recipe.source.kind} = ${JSON.stringify(recipe.source.location)} }`;
  }
  const [newest] = choices
    .ordersOf(name)
    .flat()
    .flatMap(({ pin }) => pin.version ?? []);
  return `Widen a range, or choose for all of them ${settle} = { ${newest === undefined ? 'branch = "…"' : `version = "=${newest}"`} }`;
}

async function hintForUnmatched(requirement: Requirement, upstream: Upstream): Promise<string> {
  const { name, recipe, selector } = requirement;
  const { location } = recipe.source;
  if (selector.kind !== 'any' && selector.kind !== 'version') {
    const more = await moreOnRef(requirement, upstream);
    return `${location} has no ${selector.kind} "${selector.value}".${more} Check the spelling, or set another under [overrides] if a dependency asks for it.`;
  }
  const prefixes = await upstream.withTags(requirement, (tags) => tags.prefixesWith(selector));
  const keys = (prefixes ?? []).map((prefix) =>
    prefix === '' ? 'no tag-prefix' : `tag-prefix = "${prefix}"`,
  );
  const otherwise = keys.length > 0 ? ` There are tags that fit with ${listSome(keys)}.` : '';
  const written = { ...recipe, tagPrefix: recipe.tagPrefix ?? '' };
  const releases = (await upstream.candidates({ name, recipe: written, selector: ANY }, {})).filter(
    (pin) => pin.version !== undefined,
  );
  if (releases.length > 0)
    return `The newest releases of ${name} are ${await listUsable(upstream, { name, recipe: written }, releases)}. Change the range, or set another under [overrides].${otherwise}`;
  if (!prefixes) return `${location} has no releases.`;
  const example = `${recipe.tagPrefix ?? 'v'}1.2.3`;
  return `${location} has no tag like "${example}". Check \`tag-prefix\`, or use \`branch\`, \`tag\` or \`revision\`.${otherwise}`;
}

/** The first few of these pins, without those that turn out to have no file. */
export async function listUsable(
  upstream: Upstream,
  { name, recipe }: Pick<Requirement, 'name' | 'recipe'>,
  pins: readonly Pin[],
): Promise<string> {
  const tried = pins.slice(0, SHOWN_RELEASES);
  const reasons = await Promise.all(
    tried.map((pin) => upstream.whyUnusable({ name, recipe, pin })),
  );
  const usable = tried.filter((_, at) => reasons[at] === undefined);
  const all = [...usable, ...pins.slice(SHOWN_RELEASES)];
  return listSome(all.map(describePin), Math.max(1, usable.length));
}

async function moreOnRef(requirement: Requirement, upstream: Upstream): Promise<string> {
  const { selector } = requirement;
  if (selector.kind === 'revision') return ` ${SHORT_ID_HINT}`;
  if (selector.kind !== 'branch') return '';
  const branch = await upstream.defaultBranch(requirement);
  return branch === undefined ? '' : ` Its default branch is ${branch}.`;
}
