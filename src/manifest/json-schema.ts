import * as v from 'valibot';
import {
  ENTRY_KEYS,
  GO_KEYS,
  IGNORE_KEYS,
  optional,
  POLICY_KEYS,
  PROJECT_PRUNE_KEYS,
  PRUNE_KEYS,
  TOP_KEYS,
} from './schema';

export const ENTRY = v.strictObject(ENTRY_KEYS);

/** The whole file, put together from the keys that the parser validates. Only a build loads it. */
export const MANIFEST = v.strictObject({
  ...TOP_KEYS,
  dependencies: optional(v.record(v.string(), ENTRY), 'Each name is a folder under vendor/.'),
  overrides: optional(
    v.record(v.string(), ENTRY),
    'Replaces keys of a dependency anywhere in the graph. Keys not given stay as they were.',
  ),
  prune: optional(
    v.strictObject({
      ...PRUNE_KEYS,
      project: optional(
        v.array(v.strictObject(PROJECT_PRUNE_KEYS)),
        'Rules for one dependency. It inherits what it does not set.',
      ),
    }),
    'Files to leave out of every dependency. Licence and notice files always stay.',
  ),
  go: optional(v.strictObject(GO_KEYS), 'Lets Go imports drive the graph.'),
  policy: optional(
    v.strictObject({
      ...POLICY_KEYS,
      ignore: optional(
        v.array(v.strictObject(IGNORE_KEYS)),
        'Advisories that do not fail an audit.',
      ),
    }),
    'What this project asks of every dependency.',
  ),
  metadata: optional(v.looseObject({}), 'Your own data. It is never interpreted.'),
});
