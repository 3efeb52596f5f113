import { tempFolder } from '../../../e2e/support/cleanup';
import type { VendorEvent } from '../../model/events';
import { readLimits } from '../../model/limits';
import { Store } from '../../store/store';
import type { SourceContext } from '../driver';

/** A context with a home, a project folder and a store of its own. */
export function testContext(env: NodeJS.ProcessEnv = {}, changes: Partial<SourceContext> = {}) {
  const home = tempFolder();
  const limits = readLimits(env);
  const events: VendorEvent[] = [];
  const results = new Map<string, Promise<any>>();
  const context: SourceContext = {
    projectDir: home,
    store: new Store(`${home}/store`, limits),
    limits,
    env: { HOME: home, PATH: '', npm_config_prefix: home, ...env },
    offline: false,
    signal: new AbortController().signal,
    report: (event) => void events.push(event),
    addressOf: (location) => location,
    once(key, work) {
      if (!results.has(key)) results.set(key, Promise.resolve(work()));
      return results.get(key) as Promise<any>;
    },
    throttle: (work) => work(),
    concurrency: 16,
    folderOf: ({ location }) => location,
    ownedPaths: () => [],
    vendorDirOf: () => 'vendor',
    ...changes,
  };
  return { ...context, home, events };
}
