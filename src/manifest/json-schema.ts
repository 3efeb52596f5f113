import * as v from 'valibot';
import {
  ENTRY_KEYS,
  GO_KEYS,
  IGNORE_KEYS,
  POLICY_KEYS,
  PROJECT_PRUNE_KEYS,
  PRUNE_KEYS,
  TOP_KEYS,
} from './schema';

function table(schema: v.GenericSchema, description: string): v.GenericSchema {
  return v.optional(v.pipe(schema, v.description(description)));
}

export const ENTRY = v.strictObject(ENTRY_KEYS);

/** The whole file, put together from the keys that the parser validates. Only a build loads it. */
export const MANIFEST = v.strictObject({
  ...TOP_KEYS,
  dependencies: table(v.record(v.string(), ENTRY), 'Each name is a folder under vendor/.'),
  overrides: table(
    v.record(v.string(), ENTRY),
    'Replaces keys of a dependency anywhere in the graph. Keys not given stay as they were.',
  ),
  prune: table(
    v.strictObject({
      ...PRUNE_KEYS,
      project: table(
        v.array(v.strictObject(PROJECT_PRUNE_KEYS)),
        'Rules for one dependency. It inherits what it does not set.',
      ),
    }),
    'Files to leave out of every dependency. Licence and notice files always stay.',
  ),
  go: table(v.strictObject(GO_KEYS), 'Lets Go imports drive the graph.'),
  policy: table(
    v.strictObject({
      ...POLICY_KEYS,
      ignore: table(v.array(v.strictObject(IGNORE_KEYS)), 'Advisories that do not fail an audit.'),
    }),
    'What this project asks of every dependency.',
  ),
  metadata: table(v.looseObject({}), 'Your own data. It is never interpreted.'),
});
