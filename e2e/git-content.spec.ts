import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { readFiles, statFiles, writeFiles } from './support/files';
import { gitHttpHandler, Repository } from './support/git';
import { manifestOf } from './support/manifest';
import { serve } from './support/server';
import { World } from './support/world';

test.each(['1', '0'])(
  'the committed blobs are vendored, whatever attributes and autocrlf say (direct: %s)',
  async (direct) => {
    const world = new World();
    world.env.NX_VENDOR_DIRECT_GIT = direct;
    const files = {
      'subst.txt': '$Format:%H$ $Id$\n',
      'ignored.txt': 'kept\n',
      'eol.txt': 'a\nb\n',
    };
    const lib = world.repository('lib');
    lib.release('v1', {
      ...files,
      '.gitattributes':
        'subst.txt export-subst ident\nignored.txt export-ignore\neol.txt eol=crlf\n',
    });
    const [plain, converting] = ['plain', 'converting'].map((name) =>
      world.project(manifestOf({ lib: { git: lib.url } }), name),
    );
    await plain.ok('ensure');
    world.emptyStore();
    writeFiles(world.home, { '.gitconfig': '[core]\nautocrlf = true\n' });
    await converting.ok('ensure');
    expect(converting.files('vendor/lib')).toEqual(files);
    expect(converting.read('vendor.lock')).toBe(plain.read('vendor.lock'));
  },
);

describe('submodules', () => {
  const world = new World();
  const sub = world.repository('sub');
  const pinned = sub.commit({ 'sub.txt': 'pinned' });
  sub.commit({ 'sub.txt': 'later' });
  const release = (name: string, url: string) => {
    const repository = world.repository(name);
    repository.commit({
      'top.txt': 'top',
      '.gitmodules': `[submodule "one"]\npath = deps/one\nurl = ${url}\n[submodule "off"]\npath = off\nurl = ../sub\nupdate = none\n`,
    });
    for (const path of ['deps/one', 'off', 'undeclared'])
      repository.git('update-index', '--add', '--cacheinfo', `160000,${pinned},${path}`);
    repository.git('commit', '-qm', 'submodules');
    return repository;
  };
  const top = release('top', '../sub');

  test('become plain files at their pinned commits, and what is left out is named', async () => {
    const server = await world.serveGit();
    const project = world.project(
      manifestOf({ top: { git: `${server.url}/top`, submodules: true } }),
      'with',
    );
    const { stderr } = await project.ok('ensure');
    expect(project.files('vendor/top')).toEqual({ 'top.txt': 'top', 'deps/one/sub.txt': 'pinned' });
    expect(stderr).toContain('off was left out, as .gitmodules marks it `update = none`');
    expect(stderr).toContain('undeclared was left out, as .gitmodules gives no address');
  });

  test('are named in a warning by default, unless shaping leaves them out anyway', async () => {
    const project = world.project(
      manifestOf({ top: { git: top.url, exclude: ['off', 'undeclared/**'] } }),
      'without',
    );
    const { warnings } = await project.json('ensure');
    expect(warnings.map(({ message }) => message)).toEqual(['The submodule deps/one was left out']);
  });

  test.each([
    ['on this disk', sub.dir],
    ['that is a command', 'ext::sh -c touch% ran'],
    ['that is an option', '--upload-pack=touch ran:x'],
  ])('of a remote repository cannot have an address %s', async (name, url) => {
    const folder = name.replaceAll(' ', '-');
    release(folder, url);
    const server = await world.serveGit();
    const project = world.project(
      manifestOf({ top: { git: `${server.url}/${folder}`, submodules: true } }),
      folder,
    );
    expect(await project.run('ensure')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('UNSAFE_SOURCE'),
    });
  });
});

describe('LFS', () => {
  const world = new World();
  const content = 'the large content';
  const oid = createHash('sha256').update(content).digest('hex');
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${content.length}\n`;
  const lib = world.repository('lib.git');
  lib.release('v1', { 'big.bin': pointer, '.gitattributes': '*.bin filter=lfs\n' });
  writeFiles(lib.dir, {
    [`.git/lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`]: content,
  });

  const serveLfs = async (body: string) => {
    const server = await serve(async (request, response) => {
      if (request.url === '/object')
        return response.end(request.headers.authorization === 'Bearer ticket' ? body : '');
      if (!request.url.endsWith('/lib.git/info/lfs/objects/batch'))
        return gitHttpHandler(join(world.root, 'upstream'))(request, response);
      const download = { href: `${server.url}/object`, header: { Authorization: 'Bearer ticket' } };
      const { objects } = JSON.parse(await text(request));
      response.end(
        JSON.stringify({
          objects: objects.map((object) => ({ ...object, actions: { download } })),
        }),
      );
    });
    return `${server.url}/lib.git`;
  };

  test('a pointer stays one, with a warning, even where a filter is set up', async () => {
    writeFiles(world.home, { '.gitconfig': '[filter "lfs"]\nsmudge = false\nrequired = true\n' });
    const project = world.project(manifestOf({ lib: { git: lib.url } }), 'pointer');
    expect((await project.ok('ensure')).stderr).toContain('big.bin is a Git LFS pointer');
    expect(project.read('vendor/lib/big.bin')).toBe(pointer);
  });

  test('lfs = true gives the content, from a disk or a server', async () => {
    const project = world.project(
      manifestOf({
        disk: { git: lib.url, lfs: true },
        http: { git: await serveLfs(content), lfs: true },
      }),
    );
    expect((await project.ok('ensure')).stderr).not.toContain('warning');
    expect([project.read('vendor/disk/big.bin'), project.read('vendor/http/big.bin')]).toEqual([
      content,
      content,
    ]);
  });

  test('content that is not what its pointer names is refused', async () => {
    const project = world.project(
      manifestOf({ lib: { git: await serveLfs('other content'), lfs: true } }),
      'wrong',
    );
    expect(await project.run('ensure')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('CONTENT_CHANGED'),
    });
  });
});

test.each(['1', '0'])(
  "a run from a hook in a linked worktree leaves the user's repository alone, and keeps git's settings (direct: %s)",
  async (direct) => {
    const world = new World();
    world.env.NX_VENDOR_DIRECT_GIT = direct;
    const lib = world.repository('lib', { v1: {} });
    const main = new Repository(join(world.root, 'main'));
    main.commit({
      'app/vendor.toml': manifestOf({
        lib: { git: 'https://git.invalid/lib' },
        near: { path: '../near' },
      }),
      'near/a': 'a',
    });
    main.git('worktree', 'add', '-q', '../linked');
    const gitDir = join(main.dir, '.git/worktrees/linked');
    const before = statFiles(join(main.dir, '.git'));
    const project = world.project(undefined, 'linked/app');
    const run = await project.runWith(
      {
        GIT_DIR: gitDir,
        GIT_INDEX_FILE: join(gitDir, 'index'),
        GIT_CONFIG_COUNT: '2',
        GIT_CONFIG_KEY_0: `url.${lib.url}.insteadOf`,
        GIT_CONFIG_VALUE_0: 'https://git.invalid/lib',
        // Should the rule above not reach git, it must still not leave this machine.
        GIT_CONFIG_KEY_1: 'protocol.https.allow',
        GIT_CONFIG_VALUE_1: 'never',
        GIT_ALLOW_PROTOCOL: 'file',
      },
      'ensure',
    );
    expect(run).toMatchObject({ code: 0 });
    expect(statFiles(join(main.dir, '.git'))).toEqual(before);
    expect(project.locked().lib.git).toBe('https://git.invalid/lib');
    expect(readFiles(project.path('vendor/near'))).toEqual({ a: 'a' });
  },
);
