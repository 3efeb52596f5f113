import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { withFault } from '../support/faults';
import { writeFiles } from '../support/files';
import { gitHttpHandler } from '../support/git';
import { manifestOf } from '../support/manifest';
import { serve } from '../support/server';
import { CLI, finished } from '../support/world';
import { published, type Scenarios, Terminal } from './reader';

class TerminalWithFewFiles extends Terminal {
  override run(...args: string[]) {
    const line = ['-c', 'ulimit -n 48 && exec "$@"', 'sh', process.execPath, CLI, ...args];
    return finished(spawn('sh', line, { cwd: this.dir, env: this.world.env }));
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

  async 'a manifest that is deleted while --all is at work'(reader) {
    reader.repository('lib', { v1: {} });
    const second = reader.project(manifestOf({}), 'all/second');
    const answer = gitHttpHandler(join(reader.root, 'upstream'));
    const { url } = await serve((request, response) => {
      second.write({ 'vendor.toml': null });
      answer(request, response);
    });
    reader.project(manifestOf({ lib: { git: `${url}/lib` } }), 'all/first');
    second.write({ 'vendor.toml': manifestOf({ first: { path: '../first' } }) });
    const advice = await second.at('..').meets('MANIFEST_MISSING', 'ensure --all');
    await advice.follow('init', { in: second });
    await second.isSettled();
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
