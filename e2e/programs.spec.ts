import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { writeFiles } from './support/files';
import { manifestOf } from './support/manifest';
import { finished, World } from './support/world';

const telltale = { executable: '#!/bin/sh\n: > "$HOME/was-run"\nexit 1\n' };

// An empty or relative entry in PATH makes a POSIX system search as Windows always does.
test.each(['', '.', 'bin'])(
  "link does not run upstream's own git, with %j first in PATH",
  async (entry) => {
    const world = new World({ realProcesses: true });
    const lib = world.repository('lib', { v1: { git: telltale, 'bin/git': telltale } });
    const project = world.project(manifestOf({ lib: { git: lib.url } }));
    const PATH = entry + delimiter + world.env.PATH;
    for (const args of [['ensure'], ['link', 'lib'], ['status'], ['unlink', 'lib']])
      expect(await finished(project.start(args, { PATH }))).toMatchObject({ code: 0 });
    expect(existsSync(join(world.home, 'was-run'))).toBe(false);
  },
);

test('a program that git starts does not come from the folder that it runs in', async () => {
  const world = new World({ realProcesses: true });
  const lib = world.repository('lib', { v1: { helper: telltale, '.gitattributes': '* filter=x' } });
  writeFiles(world.home, {
    '.gitconfig': '[filter "x"]\nsmudge = helper\n',
    'bin/helper': { executable: '#!/bin/sh\n: > "$HOME/own-was-run"\nexec cat\n' },
  });
  const project = world.project(manifestOf({ lib: { git: lib.url } }));
  await project.ok('ensure');
  const PATH = ['.', join(world.home, 'bin'), world.env.PATH].join(delimiter);
  expect(await finished(project.start(['link', 'lib'], { PATH }))).toMatchObject({ code: 0 });
  expect(existsSync(join(world.home, 'own-was-run'))).toBe(true);
  expect(existsSync(join(world.home, 'was-run'))).toBe(false);
});

test('a folder or a plain file named git is passed over, and a missing git is named', async () => {
  const world = new World({ realProcesses: true });
  const project = world.project(
    manifestOf({ lib: { git: world.repository('lib', { v1: {} }).url } }),
  );
  writeFiles(world.home, { 'a/git/x': '', 'b/git': '' });
  const decoys = ['a', 'b'].map((name) => join(world.home, name)).join(delimiter);
  expect(await finished(project.start(['ensure'], { PATH: decoys }))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('git is not installed, or is not on PATH'),
  });
  const PATH = decoys + delimiter + world.env.PATH;
  expect(await finished(project.start(['ensure'], { PATH }))).toMatchObject({ code: 0 });
});
