import { join } from 'node:path';
import { EMPTY_LOCK } from '../../../lock/lock';
import { MANIFEST_FILE } from '../../../manifest/manifest';
import { describePin } from '../../../model/dependency';
import { loadProject, readManifestBytes } from '../../../project/load';
import { type MergeState, pickedBy, SAVED_FILE } from '../../../project/merge/state';
import { idlePlan, type Plan, wantedBy } from '../../../project/plan/plan';
import { planVendor } from '../../../project/plan/steps';
import type { Run } from '../../../project/run';
import type { FileWrite } from '../../../project/write/file-write';
import type { Wanted } from '../../../resolve/wanted';
import { isFolder } from '../../../system/files';
import { readContent } from '../../../tree/content';
import { digestOf } from '../../../tree/listing';
import type { Tree, TreeFile } from '../../../tree/tree';

/** The copies come back first. If a kill cuts that short, the merge is still there to be given up. */
export async function planAbort(run: Run, state: MergeState, end: FileWrite): Promise<Plan[]> {
  const restored = manifestWrite(run, state);
  const project = await loadProject(run, restored?.after);
  const { layout, lock = EMPTY_LOCK } = project;
  const picked = pickedBy(state);
  // A checkout has put the locked copy back already, and any edits in it were made since.
  const isBack = (name: string): boolean => {
    const [locked, merged] = [lock.packages, picked].map(
      (packages) => packages.find((entry) => entry.name === name)?.digest,
    );
    const isListed = locked !== undefined && layout.listedDigestOf(name) === locked;
    return isListed && locked !== merged && isFolder(layout.pathOf(name));
  };
  const copies = state.copies.filter(({ name }) => !isBack(name));
  const names = copies.map(({ name }) => name);

  const wanted: Wanted[] = [];
  for (const { name, before } of copies) {
    const entry = lock.packages.find((locked) => locked.name === name);
    if (before === 'locked' && entry)
      wanted.push(...(await wantedBy(run, { packages: [entry], lockOf: () => lock.packages })));
    if (typeof before === 'string') continue;
    const files: Tree = before.map(({ offset, ...file }) =>
      inMemoryIfLink({ ...file, content: { file: join(project.dir, SAVED_FILE), offset } }),
    );
    wanted.push({
      name,
      label: entry ? describePin(entry.pin) : '',
      digest: digestOf(files),
      local: true,
      withTree: async (use) => use({ files, warnings: [] }),
    });
  }
  const others = [...layout.listedNames(), ...lock.packages.map(({ name }) => name)];
  const { steps } = await planVendor(layout, wanted, {
    force: true,
    scope: { named: names, changed: [] },
    alsoOwned: others.filter((name) => !names.includes(name)),
  });
  const idle = idlePlan(project);
  return [
    { ...idle, steps },
    { ...idle, writes: restored ? [restored, end] : [end] },
  ];
}

function inMemoryIfLink(file: TreeFile): TreeFile {
  return file.kind === 'l' ? { ...file, content: readContent(file) } : file;
}

/** Takes back the edit that the command made to the manifest, unless a person has made another since. */
function manifestWrite(run: Run, { manifest }: MergeState): FileWrite | undefined {
  const now = readManifestBytes(run);
  if (!manifest || now?.toString('base64') === manifest.before) return undefined;
  if (now?.toString('base64') === manifest.after) {
    const after = Buffer.from(manifest.before, 'base64');
    return { file: join(run.projectDir, MANIFEST_FILE), before: now, after };
  }
  const message = `${MANIFEST_FILE} was edited during the merge, so it stays as it is, with the new version`;
  run.report({ type: 'notice', message });
  return undefined;
}
