import type { Pin } from '../../model/dependency';
import { stripped } from '../archive/layout';
import type { DriverRecipe, SourceContext, SourceDriver } from '../driver';
import { Downloads } from './downloads';
import type { UrlSettings } from './keys';
import type { Releases } from './releases';
import { remoteFile } from './remote-file';

type Recipe = DriverRecipe<UrlSettings>;

/** The source for `url = "…"`: an archive or one plain file, or one of those for each tag of a repository. */
export function urlDriver(context: SourceContext): SourceDriver<UrlSettings> {
  const downloads = new Downloads(context);
  let loaded: Promise<Releases> | undefined;
  const releases = (): Promise<Releases> =>
    (loaded ??= import('./releases').then(({ Releases }) => new Releases(context, downloads)));
  /** A tag is listed without the hashes of its file, which only a download tells. */
  const withHashes = async (recipe: Recipe, pin: Pin): Promise<Pin> =>
    recipe.versionsFrom && pin.sha256 === undefined
      ? { ...pin, ...(await downloads.currentPin(remoteFile(context, recipe, pin))) }
      : pin;

  return {
    async candidates(recipe, selector, locked) {
      if (recipe.versionsFrom) return (await releases()).candidates(recipe, selector, locked);
      const file = remoteFile(context, recipe, {});
      if (selector.kind === 'any') return [await downloads.currentPin(file)];
      if (selector.kind !== 'sha256') return [];
      const pin = { sha256: selector.value };
      await downloads.tree(file, pin);
      return [pin];
    },

    async tree(recipe, pin) {
      const file = remoteFile(context, recipe, pin);
      const tree = await downloads.tree(file, await withHashes(recipe, pin));
      return file.isWhole ? tree : stripped(tree, recipe.strip);
    },

    tags: async (recipe) => (recipe.versionsFrom ? (await releases()).tags(recipe) : undefined),
    whyUnusable: async (recipe, pin) =>
      recipe.versionsFrom && pin.sha256 === undefined
        ? (await releases()).whyUnusable(recipe, pin)
        : undefined,
    releaseTime: async (recipe, pin) =>
      recipe.versionsFrom ? (await releases()).releaseTime(recipe, pin) : undefined,
    noteLook: async (recipe) =>
      recipe.versionsFrom ? (await releases()).noteLook(recipe) : undefined,
    pinToLock: withHashes,
  };
}
