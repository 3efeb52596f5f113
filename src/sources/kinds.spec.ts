import { ENTRY_FLAGS } from '../commands/add/flags';
import { lockSchema } from '../lock/schema';
import { KINDS, PIN_KEYS, SELECTOR_KEYS, SELECTORS, SETTING_LIST, SOURCE_KINDS } from './kinds';
import { normalRecipe, recipeKey, upstreamKey } from './recipe';

const settingKeys = SETTING_LIST.map(([, { key }]) => key);
const repeated = (keys: string[]) => keys.filter((key, index) => keys.indexOf(key) !== index);

test('no two owners claim one key of an entry or of a package, or one flag', () => {
  expect(repeated([...SOURCE_KINDS, ...SELECTOR_KEYS, ...settingKeys])).toEqual([]);

  const own = [
    'name',
    'packages',
    'signer',
    'digest',
    'prune',
    'prune-exclude',
    'go-get',
    'requires',
  ];
  const locked = SETTING_LIST.flatMap(([, { key, lock }]) => (lock ? key : []));
  expect([...own, ...SOURCE_KINDS, ...PIN_KEYS, ...locked].sort()).toEqual(
    Object.keys(lockSchema.entries.package.wrapped.item.entries).sort(),
  );

  const owners = [...Object.values(SELECTORS), ...SETTING_LIST.map(([, setting]) => setting)];
  const flags = ['kind', ...owners.flatMap(({ flags }) => Object.keys(flags))];
  expect(flags.sort()).toEqual(Object.keys(ENTRY_FLAGS).sort());
});

test.each(SETTING_LIST)(
  '%s counts for the kinds that have it, unless it is the default',
  (name, setting) => {
    const lists = { patches: [{ path: 'a', sha256: 'b' }], replace: [{ find: 'a', with: 'b' }] };
    const value = lists[name] ?? 'set';
    const owners = SOURCE_KINDS.filter((kind) => name in KINDS[kind].settings);
    for (const kind of SOURCE_KINDS) {
      const bare = { source: { kind, location: 'a' } };
      const recipe = normalRecipe({ ...bare, [name]: value });
      const counts = !!setting.lock && (owners.length === 0 || owners.includes(kind));
      expect(recipeKey(recipe) !== recipeKey(bare)).toBe(counts);
      expect(upstreamKey(recipe) !== upstreamKey(bare)).toBe(
        counts && !!setting.lock?.choosesVersions,
      );
      expect(normalRecipe({ ...bare, [name]: setting.default ?? undefined })).toEqual(bare);
    }
  },
);
