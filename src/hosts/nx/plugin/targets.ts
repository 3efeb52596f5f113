import { join, relative } from 'node:path';
import type { ProjectConfiguration, TargetConfiguration } from '@nx/devkit';
import type { Command } from '../../../commands/command';
import { COMMANDS } from '../../../commands/table';
import { verifiableToolsIn } from '../../../features/importers/detect';
import type { Survey } from '../../../features/nx/survey';
import { LOCK_FILE } from '../../../lock/lock';
import { MANIFEST_FILE } from '../../../manifest/manifest';
import { contains, toSlashes } from '../../../system/files';
import {
  type Inputs,
  keyInputs,
  NAMED_INPUT,
  namedInputHolding,
  oneOff,
  PLUGIN,
  workspacePath,
} from '../cache-contract';
import { keyAfterEnsure, keyAsItIs } from '../keys';
import type { Workspace } from '../options';
import { targetNameOf } from '../target-names';
import {
  dependsOnOtherWork,
  inputsForOwnTargets,
  type OwnTargets,
  readOwnTargets,
} from './own-targets';

type Inferred = Omit<ProjectConfiguration, 'root'>;

/** For a project with a manifest, be it broken. */
export async function inferVendoring(
  workspace: Workspace,
  projectRoot: string,
  survey: Survey,
): Promise<Inferred> {
  const dir = join(workspace.root, projectRoot);
  const own = await readOwnTargets(dir);
  const outputs = survey.outputs.map((output) => workspacePath(workspace.root, output));
  // Nx would take such a path for a pattern, and restore nothing.
  const canNameOutputs = !outputs.some((output) =>
    /[*?[\]{}()!|]/.test(output.replace(/^\{\w+\}/, '')),
  );
  const watched = inputsForAffected(workspace.root, dir, survey);
  const sources = survey.readsGoImports ? [...watched, '{projectRoot}/**/*.go'] : watched;

  const inferred = inferTargets(workspace, COMMANDS, ({ effects }) => {
    const kind = effects.cache?.key;
    if (!kind) return { cache: false };
    return {
      cache: kind !== 'ensure' || canNameOutputs,
      // The key names the plugin's code, so no npm package has to count.
      inputs: [...keyInputs(kind, projectRoot), ...sources, { externalDependencies: [] }],
      outputs: kind === 'ensure' ? outputs : [],
    };
  });
  const files = [...keyInputs('files', projectRoot), ...watched];
  const { default: usual = ['{projectRoot}/**/*'], [NAMED_INPUT]: shared = [] } =
    workspace.nxJson.namedInputs ?? {};
  const namedInputs = {
    ...namedInputHolding(
      keyForGraph(workspace, own, survey),
      ...survey.folders.map((folder) => workspacePath(workspace.root, folder)),
    ),
    [NAMED_INPUT]: [...shared, ...files],
  };
  if (workspace.options.extendDefaultInput === false) return { ...inferred, namedInputs };
  return {
    ...inferred,
    targets: { ...inputsForOwnTargets(workspace, own), ...inferred.targets },
    namedInputs: { ...namedInputs, default: [...usual, ...files] },
  };
}

function keyForGraph(workspace: Workspace, own: OwnTargets, { state, sources }: Survey): string {
  const ensure = targetNameOf('ensure', workspace.options) || '';
  if (sources.length > 0 && dependsOnOtherWork(workspace, own, ensure, `${PLUGIN}:ensure`))
    return oneOff();
  // Only the hook can see to it that no task reads vendor/ before ensure has written it.
  return workspace.runsHook ? keyAfterEnsure(state) : keyAsItIs(state);
}

/** For a project that has only another tool's files. An import is never replayed. */
export function inferImporting(workspace: Workspace, projectRoot: string): Inferred {
  const canVerify = verifiableToolsIn(join(workspace.root, projectRoot)).length > 0;
  const commands = COMMANDS.filter(
    ({ effects: { withoutManifest: work } }) =>
      work === 'imports' || (work === 'verifies' && canVerify),
  );
  return inferTargets(workspace, commands, () => ({ cache: false }));
}

function inferTargets(
  { options }: Workspace,
  commands: readonly Command[],
  cachingOf: (command: Command) => TargetConfiguration,
): Inferred {
  const targets: Record<string, TargetConfiguration> = {};
  for (const command of commands) {
    const name = targetNameOf(command.name, options);
    if (name === false) continue;
    targets[name] = {
      executor: `${PLUGIN}:${command.name}`,
      ...cachingOf(command),
      metadata: { description: command.summary },
    };
  }
  return { targets, metadata: { targetGroups: { Vendoring: Object.keys(targets) } } };
}

/** The keys cover these already. `nx affected` goes by the files that a task names. */
function inputsForAffected(workspaceRoot: string, dir: string, survey: Survey): Inputs {
  // Nx matches a pattern from the workspace root against every file that there is.
  const pattern = (path: string): string =>
    contains(dir, path) && dir !== workspaceRoot
      ? `{projectRoot}/${toSlashes(relative(dir, path))}`
      : workspacePath(workspaceRoot, path);
  const folders = [...survey.folders, ...survey.sources.map(({ folder }) => folder)];
  const files = [join(dir, MANIFEST_FILE), join(dir, LOCK_FILE), ...survey.files];
  const isInWorkspace = (path: string): boolean => contains(workspaceRoot, path);
  return [
    ...new Set([
      ...files.filter(isInWorkspace).map(pattern),
      ...folders.filter(isInWorkspace).map((folder) => pattern(join(folder, '**', '*'))),
    ]),
  ];
}
