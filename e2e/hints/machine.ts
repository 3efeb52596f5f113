import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { withFault } from '../support/faults';
import { writeFiles } from '../support/files';
import { manifestOf } from '../support/manifest';
import { until } from '../support/processes';
import { serve } from '../support/server';
import { CLI, finished } from '../support/world';
import { published, type Scenarios, Terminal } from './reader';

class TerminalWithFewFiles extends Terminal {
  override run(...args: string[]) {
    const line = ['-c', 'ulimit -n 48 && exec "$@"', 'sh', process.execPath, CLI, ...args];
    return finished(spawn('sh', line, { cwd: this.dir, env: this.world.env }));
  }
}

class WaitingTerminal extends Terminal {
  readonly events = new EventEmitter();

  override run(...args: string[]) {
    const child = this.start(args);
    child.stderr.once('data', () => this.events.emit('waiting'));
    return finished(child);
  }
}

export const machine: Scenarios = {
  async 'too many open files'(reader) {
    const app = new TerminalWithFewFiles(reader, join(reader.root, 'app'));
    const names = [...'abcdefghijkl'];
    const entries = names.map((name) => [name, { git: reader.repository(name, { v1: {} }).url }]);
    app.write({ 'vendor.toml': manifestOf(Object.fromEntries(entries)) });
    const advice = await app.meets('EMFILE', 'ensure --concurrency 16');
    await advice.retryWith('--concurrency', '2');
    expect(Object.keys(app.locked())).toEqual(names);
  },

  async 'no memory left'(reader) {
    const app = reader.project(manifestOf({ base: published('base') }));
    const advice = await withFault(app.dir, 'ENOMEM', () => app.meets('Out of memory', 'ensure'));
    await advice.retryWith('--concurrency', '1');
    await app.isSettled();
  },

  async 'a manifest that is deleted while a run waits for its turn'(reader) {
    const app = new WaitingTerminal(reader, join(reader.root, 'app'));
    const waiting = once(app.events, 'waiting');
    const server = await serve(async (_, response) => {
      await waiting;
      app.write({ 'vendor.toml': null });
      response.writeHead(404).end();
    });
    app.write({ 'vendor.toml': manifestOf({ lib: { git: `${server.url}/lib` } }) });
    const first = app.at('.').run('ensure');
    await until(() => server.requests.length > 0);
    const advice = await app.meets('MANIFEST_MISSING', 'ensure');
    await first;
    await advice.follow('init', { in: app.at('.') });
    await app.at('.').isSettled();
  },

  async 'a git that lists a tree wrongly'(reader) {
    const executable = `#!/bin/sh
case " $* " in
  *" ls-tree "*) echo nonsense ;;
  *) PATH=\${PATH#*:} exec git "$@" ;;
esac
`;
    writeFiles(reader.root, { 'bin/git': { executable } });
    reader.env.PATH = `${reader.root}/bin:${reader.env.PATH}`;
    reader.env.NX_VENDOR_DIRECT_GIT = '0';
    const lib = reader.repository('lib', { v1: {} });
    const app = reader.project(manifestOf({ lib: { git: lib.url } }));
    const advice = await app.meets('unexpected answer', 'ensure');
    // A sound repository points the reader to their git.
    await advice.follow('git fsck', { in: app.at('../upstream/lib') });
  },
};
