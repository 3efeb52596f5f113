import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { tar } from '../../../e2e/support/archives';
import { type Files, writeFiles } from '../../../e2e/support/files';
import { Registry } from '../../../e2e/support/registry';
import { needs } from '../../../e2e/support/system';
import { ANY } from '../../model/dependency';
import { testContext } from '../http/context.fixture';
import { npmDriver } from './driver';
import { registryOf } from './registry';

const SCOPE = '@acme:registry=https://right.test/';

function machine(files: Files, changes: NodeJS.ProcessEnv = {}) {
  const context = testContext({ npm_config_prefix: '', ...changes });
  writeFiles(context.home, { 'app/package.json': '{}', ...files });
  return { ...context, projectDir: `${context.home}/app` };
}

describe("npm's settings", () => {
  needs('npm').each<[string, Files]>([
    ["the user's prefix", { '.npmrc': 'prefix=~/global', 'global/etc/npmrc': SCOPE }],
    ["the user's globalconfig", { '.npmrc': 'prefix=~/no\nglobalconfig=${HOME}/g', g: SCOPE }],
    [
      "the project's userconfig",
      { 'app/.npmrc': 'userconfig=u', 'app/u': 'globalconfig=~/g', g: SCOPE },
    ],
    ['a prefix whose variable is not set', { '.npmrc': `prefix=\${UNSET}/x\n${SCOPE}` }],
  ])("finds a scope's registry as npm does, with %s", async (_, files) => {
    const context = machine(files);
    const env = { HOME: context.home, PATH: process.env.PATH, npm_config_update_notifier: 'false' };
    const args = ['config', 'get', '@acme:registry'];
    const npms = execFileSync('npm', args, { cwd: context.projectDir, env, encoding: 'utf8' });
    const { url } = await registryOf(context, '@acme/lib');
    expect([url.href, npms.trim()]).toEqual(['https://right.test/', 'https://right.test/']);
  });

  it('follows the settings with which npm was installed, below all others', async () => {
    const context = machine({
      'bin/npm': { link: '../npm/bin/npm-cli.js' },
      'npm/bin/npm-cli.js': { executable: '' },
      'npm/npmrc': 'globalconfig=~/g\n@acme:registry=https://wrong.test/',
      g: SCOPE,
    });
    context.env.PATH = `${context.home}/bin`;
    expect((await registryOf(context, '@acme/lib')).url.host).toBe('right.test');
  });

  it('passes over a cafile, a certfile and a keyfile that are absent', async () => {
    const lines = ['registry=https://r.test', 'cafile=no', 'ca=inline', '//r.test/:certfile=no'];
    const context = machine({ '.npmrc': [...lines, '//r.test/:keyfile=no'].join('\n') });
    expect((await registryOf(context, 'lib')).options.tls).toEqual({ ca: ['inline'] });
  });
});

it('ends a package after two blocks of zeros, as npm does, and not after one', async () => {
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((name) => tar({ [`p/${name}`]: '' })));
  const tarball = gzipSync(Buffer.concat([a.subarray(0, -512), b, c]));
  const registry = await Registry.start();
  await registry.publish('lib', '1.0.0', {}, { tarball });
  const driver = npmDriver(testContext({ npm_config_registry: registry.url }));
  const recipe = { source: { kind: 'npm', location: 'lib' } } as const;
  const [pin] = await driver.candidates(recipe, ANY);
  expect((await driver.tree(recipe, pin)).files.map(({ path }) => path)).toEqual(['a', 'b']);
});
