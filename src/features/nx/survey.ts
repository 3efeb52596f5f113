/** What a task runner needs to know of a project. It asks before every command, so the store remembers the answer. */
import { join } from 'node:path';
import { LOCK_FILE } from '../../lock/lock';
import { MANIFEST_FILE } from '../../manifest/manifest';
import { STATE_PREFIX } from '../../model/names';
import { isUnchanged, type Snapshot, takeSnapshot } from '../../project/copies/snapshot';
import {
  type LocalReach,
  localReachOf,
  manifestIn,
  packagesLockedIn,
} from '../../project/graph/local-sources';
import { isRespelled } from '../../project/layout/dests';
import { Layout } from '../../project/layout/layout';
import { ownedPlacesOf, vendorFoldersOf } from '../../project/layout/places';
import { placesFrom, placesIn } from '../../project/layout/read';
import { entriesBelow } from '../../project/layout/scan';
import { entriesOf } from '../../project/layout/strays';
import { loadProject } from '../../project/load';
import { withRun } from '../../project/run';
import type { Session } from '../../project/session';
import { MUTEX_FOLDER } from '../../project/write/transact';
import { foldersUpFrom, isFolder } from '../../system/files';
import { hasSymlinkOnTheWay, type VendorState, vendorStateOf } from './vendor-state';

export interface Survey extends LocalReach {
  /** The vendor folders, as absolute paths. */
  readonly folders: readonly string[];
  /** What ensure writes by the lock, likewise. */
  readonly outputs: readonly string[];
  /** Whether the project's own Go files decide what it needs. */
  readonly readsGoImports: boolean;
  readonly state: VendorState;
}

interface SurveyNote {
  readonly survey: Survey;
  /** Where each `project` source was. */
  readonly projects: readonly (readonly [name: string, dir: string | null])[];
  readonly inputs: Snapshot;
  readonly copies: Snapshot;
}

/** Beyond this many entries, a local source is cheaper to list through git than to watch. */
const MAX_WATCHED_SOURCE_ENTRIES = 5000;

export interface SurveyOptions {
  /** Take the files inside vendor/ to be as the last survey found them. */
  readonly trustsCopies?: boolean;
}

/** It never throws: whatever is wrong, the project's own commands will meet it and say so. */
export async function surveyProject(
  session: Session,
  dir: string,
  { trustsCopies }: SurveyOptions,
): Promise<Survey> {
  const note = session.store.readNote<SurveyNote | null>(noteKey(dir));
  if (!note) return surveyAfresh(session, dir);
  const isCurrent =
    note.projects.every(([name, at]) => (session.projectsAround(dir).get(name) ?? null) === at) &&
    isUnchanged(note.inputs) &&
    (trustsCopies || (isUnchanged(note.copies) && !hasSymlinkOnTheWay(dir, note.survey.outputs)));
  if (isCurrent) return note.survey;
  session.store.writeNote(noteKey(dir), null);
  return surveyAfresh(session, dir);
}

export async function surveyAfresh(session: Session, dir: string): Promise<Survey> {
  const since = Date.now();
  const projects = new Map<string, string | null>();
  const manifest = manifestIn(dir);
  const findProject = (name: string): string | undefined => {
    const found = session.projectsAround(dir).get(name);
    projects.set(name, found ?? null);
    return found;
  };
  const { signal } = new AbortController();
  const environment = { session, signal, cwd: dir, report: () => {} };
  const places = manifest ? placesFrom(dir, manifest) : placesIn(dir);
  const names = packagesLockedIn(dir).map(({ name }) => name);
  const absolute = (place: string): string => join(dir, place);
  const survey: Survey = {
    ...localReachOf(dir, findProject, manifest),
    folders: vendorFoldersOf(places, names).map(absolute),
    outputs: ownedPlacesOf(places, names).map(absolute),
    readsGoImports: manifest?.go !== undefined,
    state: await withRun(environment, dir, { offline: true }, async (run) =>
      vendorStateOf(run, await loadProject(run)),
    ).catch(() => ({ reason: 'its manifest, its lock or one of its sources cannot be read' })),
  };
  const snapshots =
    survey.state.key &&
    !isRespelled(manifest, places) &&
    snapshotsOf(new Layout(dir, places), survey, since);
  if (snapshots) {
    const note: SurveyNote = { survey, projects: [...projects], ...snapshots };
    session.store.writeNote(noteKey(dir), note);
  }
  return survey;
}

/** The note is this installation's own: another may judge the same files otherwise. */
function noteKey(dir: string): string[] {
  return ['survey', __filename, dir];
}

/** Of every path that the survey was worked out from; undefined where those cannot be listed cheaply. */
function snapshotsOf(
  layout: Layout,
  survey: Survey,
  since: number,
): Pick<SurveyNote, 'inputs' | 'copies'> | undefined {
  const { sources } = survey;
  const dir = layout.projectDir;
  // What lies behind a symlink would go unseen.
  if (survey.readsGoImports || hasSymlinkOnTheWay(dir, survey.outputs)) return undefined;

  const files = [MANIFEST_FILE, LOCK_FILE, STATE_PREFIX, MUTEX_FOLDER].map((name) =>
    join(dir, name),
  );
  files.push(...survey.files, ...survey.folders, __filename);
  // Licence files outside a `subdir` are copied too, so the whole source counts.
  for (const top of new Set(sources.map((source) => source.top))) {
    const entries = entriesBelow(top, { most: MAX_WATCHED_SOURCE_ENTRIES });
    if (!entries) return undefined;
    files.push(top, ...ignoreRulesOf(top), ...entries.map((entry) => join(top, entry)));
  }
  const folders = entriesOf(layout);
  const inputs = takeSnapshot({ files, folders: [] }, since);
  const copies = folders && takeSnapshot({ files: [], folders }, since);
  return inputs && copies && { inputs, copies };
}

/** The files outside a folder that decide which of its files git lists. */
function ignoreRulesOf(folder: string): string[] {
  return [...foldersUpFrom(folder)].flatMap((above) => [
    join(above, '.gitignore'),
    ...(isFolder(join(above, '.git')) ? ['index', 'info/exclude'] : []).map((name) =>
      join(above, '.git', name),
    ),
  ]);
}
