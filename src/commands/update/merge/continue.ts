import { VendorError } from '../../../model/errors';
import { listSome } from '../../../model/text';
import { taking } from '../../../patch/three-way';
import { readCopy } from '../../../project/copies/inspect';
import type { Layout } from '../../../project/layout/layout';
import { loadProject } from '../../../project/load';
import { type MergeState, pickedBy } from '../../../project/merge/state';
import type { Settle } from '../../../project/patches/carry';
import { planEnsure } from '../../../project/plan/ensure';
import type { Plan } from '../../../project/plan/plan';
import type { Step } from '../../../project/plan/steps';
import type { Run } from '../../../project/run';
import type { FileWrite } from '../../../project/write/file-write';
import { readContent } from '../../../tree/content';
import { digestOf } from '../../../tree/listing';
import type { Tree } from '../../../tree/tree';
import { mapFailures } from '../../failures';
import { type CopyEdits, editsIn } from '../../patch/edits';
import { ifHarmless, keepingFiles, warnOfLeftovers } from '../../patch/steps';

/** The branches of the merge have these names. After a rename, git adds the file's. */
const MARKER = /^(<{7,} ours|>{7,} upstream)(:.*)?\r?$/m;
/** Where two things have one name, git moves a file aside. */
const SET_ASIDE = /~(ours|upstream)(_\d+)?$/;

type Waiting = MergeState['conflicted'][number];

interface Settled extends CopyEdits {
  /** The files in conflict, which count even where `noverify` lists them. */
  readonly disputed: readonly string[];
}

/** Takes the copies as they are now for the result of the merge, and plans the patches and the lock for that. */
export async function planContinue(run: Run, state: MergeState, end: FileWrite): Promise<Plan> {
  const project = await loadProject(run);
  const picked = pickedBy(state);
  const copies = new Map(
    state.conflicted.map((waiting) => {
      const { digest } = picked.find(({ name }) => name === waiting.name) ?? {};
      return [waiting.name, readSettled(project.layout, waiting, digest)];
    }),
  );

  const unseen = new Set(copies.keys());
  const settle: Settle = ({ name }, merged, digest) => {
    const copy = copies.get(name);
    if (!copy) return undefined;
    if (digest !== state.conflicted.find((it) => it.name === name)?.digest) throw outdated(name);
    unseen.delete(name);
    return withSettlement(merged, copy);
  };
  // Forced, as the edits are about to be in the patches. No step that would lose one is taken.
  const plan = await planEnsure(run, project, { force: true, resume: { picked, settle } }).catch(
    (error: unknown) => {
      // A patch that was edited meanwhile is not merged, and so does not apply.
      throw mapFailures(error, (failure) => {
        const { dependency = '' } = failure.facts;
        return failure.code === 'PATCH_FAILED' && unseen.has(dependency)
          ? outdated(dependency)
          : failure;
      });
    },
  );
  for (const name of unseen) throw outdated(name);

  const steps: Step[] = [];
  for (const step of plan.steps) {
    const copy = copies.get(step.name);
    if (copy && step.action === 'write') steps.push(await keepingFiles(plan.project, step, copy));
    else steps.push(...ifHarmless(step));
  }
  for (const [name, { leftovers }] of copies) warnOfLeftovers(run.report, name, leftovers);
  return { ...plan, steps, writes: [...plan.writes, end], isJournaled: true };
}

function outdated(dependency: string): VendorError {
  return new VendorError(
    'MERGE_WAITING',
    `The entry, the lock or the patches of ${dependency} have changed since the merge began`,
    {
      dependency,
      hint: 'Undo that change for now. Or copy your work elsewhere, and run `update --abort`.',
    },
  );
}

/** Throws unless the copy was written by the merge, and nothing in it is left to settle. */
function readSettled(layout: Layout, { name, conflicts }: Waiting, digest?: string): Settled {
  const { files, listed = [], presence } = readCopy(layout, name);
  const folder = layout.labelOf(name);
  if (digestOf(listed) !== digest || (presence !== 'folder' && listed.length > 0)) {
    throw new VendorError(
      'MERGE_WAITING',
      `${folder} does not hold the merge: it was replaced, or the command was cut short`,
      { dependency: name, path: folder, hint: 'Run `update --abort`, and begin again.' },
    );
  }
  const edits = editsIn(layout, name, listed, files);
  const disputed = conflicts.flatMap(({ paths }) => paths);
  const suspects = new Set([...disputed, ...edits.edits.map(({ path }) => path)]);
  const unsettled = files.flatMap((file) => {
    if (!suspects.has(file.path)) return [];
    const label = layout.labelOf(name, file.path);
    if (disputed.includes(file.path) && SET_ASIDE.test(file.path)) return label;
    const text = readContent(file).toString('latin1');
    const at = text.search(MARKER);
    return at === -1 ? [] : `${label}:${text.slice(0, at).split('\n').length}`;
  });
  if (unsettled.length > 0) {
    throw new VendorError('MERGE_WAITING', `Conflicts are left in ${listSome(unsettled, 20)}`, {
      dependency: name,
      path: folder,
      hint: 'Take out the conflict markers, and rename or remove each file that ends in ~ours or ~upstream. Then run `update --continue` again.',
    });
  }
  return { ...edits, disputed };
}

function withSettlement(merged: Tree, { files, edits, disputed }: Settled): Tree {
  return taking(merged, [...edits.map(({ path }) => path), ...disputed], files);
}
