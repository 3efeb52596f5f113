import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { LOCK_FILE } from '../lock/lock';
import { withLine } from '../manifest/locate';
import { MANIFEST_FILE } from '../manifest/manifest';
import { parseDependencyManifest } from '../manifest/parse';
import { cancelled, failuresOf, throwAll } from '../model/errors';
import type { Report } from '../model/events';
import type { ResolveRun } from '../resolve/run';
import { Addresses } from '../sources/addresses';
import type { Source } from '../sources/recipe';
import { folderOfSource, Sources } from '../sources/sources';
import type { Layout } from './layout/layout';
import { vendorFoldersOf } from './layout/places';
import type { Session } from './session';

/** What a command is given to work with. */
export interface Call {
  readonly session: Session;
  /** Where the command was started. The manifest is looked for there and above. */
  readonly cwd: string;
  readonly signal: AbortSignal;
  readonly report: Report;
  /** Nobody is to be asked anything, though there be a terminal. */
  readonly unattended?: boolean;
}

export interface Run extends ResolveRun {
  readonly session: Session;
  readonly signal: AbortSignal;
  /** Set once the manifest is read. */
  layout?: Layout;
  hasMinimumAge?: boolean;
}

/** Runs work on one project. When it returns or throws, none of its requests or child processes is left. */
export async function withRun<T>(
  call: Call,
  projectDir: string,
  options: { readonly offline?: boolean },
  work: (run: Run) => Promise<T>,
): Promise<T> {
  const { session, report } = call;
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (): void => controller.abort(cancelled());
  // Every request and child process listens, which is no leak.
  setMaxListeners(0, signal, call.signal);
  if (call.signal.aborted) throw cancelled();
  call.signal.addEventListener('abort', abort);

  const addresses = new Addresses();
  const sources: Sources = new Sources(
    {
      projectDir,
      signal,
      report,
      store: session.store,
      limits: session.limits,
      env: session.env,
      unattended: call.unattended,
      offline: options.offline ?? false,
      needsLooks: () => run.hasMinimumAge ?? false,
      addressOf: (location) => addresses.of(location),
      once: (key, answer) => session.once(key, signal, answer),
      throttle: (request) => session.requests(request),
      concurrency: session.requests.concurrency,
      folderOf: (source) =>
        folderOfSource(source as Source, projectDir, (name) =>
          session.folderOfProject(name, projectDir),
        ),
      ownedPaths: () => [LOCK_FILE, ...(run.layout ? vendorFoldersOf(run.layout.places) : [])],
      vendorDirOf: (manifest, file) => parseDependencyManifest(manifest, file).vendorDir,
    },
    (fetch) => session.fetchers(fetch),
  );
  const run: Run = {
    session,
    projectDir,
    sources,
    addresses,
    report,
    signal,
    abort,
    pendingFiles: new Map(),
    features: session.features,
  };
  try {
    return await work(run);
  } catch (error) {
    throwAll(failuresOf(error).map((one) => withLine(one, join(projectDir, MANIFEST_FILE))));
    throw error;
  } finally {
    call.signal.removeEventListener('abort', abort);
    abort();
    await sources.settled();
  }
}
