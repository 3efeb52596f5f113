/** Which selector a new entry gets. */
import type { EntryFields } from '../../manifest/edit';
import type { Pin } from '../../model/dependency';
import { blame } from '../../model/errors';
import type { Run } from '../../project/run';
import { Upstream } from '../../resolve/upstream';
import { SELECTOR_KEYS } from '../../sources/kinds';
import { kindOf, type Requirement, type Selector } from '../../sources/recipe';
import { usageError } from '../options';

/** What `@ref` means for this source. Nothing, for `latest`. */
export async function selectorOfRef(
  run: Run,
  { name, recipe }: Pick<Requirement, 'name' | 'recipe'>,
  ref: string,
): Promise<EntryFields> {
  const upstream = new Upstream(run, []);
  try {
    const selector = await kindOf(recipe.source).selectorOfRef?.(ref, {
      location: recipe.source.location,
      candidates: (asked) => upstream.candidates({ name, recipe, selector: asked as Selector }),
      branches: () => run.sources.branches(recipe),
    });
    if (selector) return selector.kind === 'any' ? {} : { [selector.kind]: selector.value };
    throw usageError(
      `A ${recipe.source.kind} source has no versions to choose from`,
      'Leave out the @ and what follows it.',
    );
  } catch (error) {
    throw blame(name, error);
  }
}

/** The selector that keeps to what was picked, and lets `update` follow it. A download gets none. */
export function selectorOfPin({ version, branch, ref, tag, revision }: Pin): EntryFields {
  if (ref !== undefined) return { ref };
  if (branch !== undefined) return { branch };
  if (version !== undefined) return { version: `^${version.replace(/\+.*/, '')}` };
  if (tag !== undefined) return { tag };
  return revision === undefined ? {} : { revision };
}

export function hasSelector(fields: EntryFields): boolean {
  return SELECTOR_KEYS.some((key) => fields[key] !== undefined);
}
