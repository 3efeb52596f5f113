import { changeLines } from '../../display/changes';
import type { Line, Tone } from '../../display/lines';
import { listSome } from '../../model/text';
import { placeOf } from '../../project/layout/places';
import type { Call } from '../../project/run';
import type { Outcome } from '../command';
import type { PatchOptions } from './command';
import type { Edit } from './edits';
import { patch, type PatchFile, type PatchResult } from './patch';

export async function run(call: Call, options: PatchOptions): Promise<Outcome<PatchResult>> {
  const result = await patch(call, options);
  return { result, show: () => patchLines(result) };
}

const TONES: Readonly<Record<Edit['kind'], Tone>> = {
  added: 'green',
  changed: 'yellow',
  deleted: 'red',
};

function patchLines(result: PatchResult): Line[] {
  const { name, edits, skipped, patches, dryRun } = result;
  const folder = placeOf(result, name);
  const left = skipped.length > 0 ? [`Left out, as noverify lists them: ${listSome(skipped)}`] : [];
  if (edits.length === 0 && patches.length === 0)
    return [...left, `${folder} has no edits to record.`];
  const deleted = patches.filter(({ action }) => action === 'delete').map(({ path }) => path);
  const isOther = (change: { name: string }): boolean => change.name !== name;
  return [
    ...edits.map(({ kind, path }): Line => [
      [TONES[kind], kind.padEnd(7)],
      ` ${placeOf(result, name, path)}`,
    ]),
    ...left,
    ...patches.flatMap((file) => noteOn(file, dryRun)),
    ...changeLines({
      ...result,
      lock: result.lock.filter(isOther),
      vendor: result.vendor.filter((step) => isOther(step) || step.action !== 'adopt'),
      files: result.files.filter((path) => !deleted.includes(path)),
    }),
  ];
}

function noteOn({ path, action, from }: PatchFile, dryRun: boolean): Line[] {
  if (action === 'delete')
    return [`${dryRun ? 'Would delete' : 'Deleted'} ${path}, as all of its edits are undone.`];
  if (action === 'merge')
    return [`${dryRun ? 'Would combine' : 'Combined'} the edits of both branches in ${path}.`];
  if (action !== 'copy') return [];
  return [`${path} is a copy of a patch in ${from}, and does not follow its updates.`];
}
