import { spawnSync } from 'node:child_process';
import { isolatedEnvironment } from '../../../../e2e/support/environment';
import { type Setting, withSettings } from '../environment';
import { Declined } from './channel';
import { parseAddress } from './http/address';
import { httpOptions } from './http/options';
import { rewritten } from './route';

function git(settings: Setting[], ...args: string[]) {
  const env = withSettings(isolatedEnvironment('/nonexistent'), settings);
  return spawnSync('git', args, { cwd: '/', env, encoding: 'utf8' }).stdout.trim();
}

let state = 1;
function pick<T>(...choices: T[]) {
  state = (state * 48271) % (2 ** 31 - 1);
  return choices[state % choices.length];
}

test('the closest scope gives a setting, as in git, or the address is left to git', () => {
  const path = () => pick('', '/', '/a', '/a/', '/a/b', '/a/b.git', '/ab', '/%61', '/a%2Fb', '/A');
  const scope = () =>
    pick('https', 'https', 'HTTPS', 'http') +
    `://${pick('', '', '', 'me@', 'you@')}` +
    pick('git.test', 'GIT.test', '*.test', '*.*', 'git.test.', '*', 'g*.test', 'a.git.test') +
    pick('', '', '', ':443', ':8443') +
    path();
  const odd = () => pick('git.test', 'https://git.test/a/../a', 'https://else.test/a b', scope());
  let matched = 0;
  for (let round = 0; round < 150; round++) {
    const url = `https://${pick('', 'me@')}${pick('git.test', 'Git.Test:443')}${path()}`;
    const settings = [odd(), ...Array.from({ length: 12 }, scope)].map((scope, index) => ({
      key: `http.${scope}.proxy`,
      value: `${index}`,
    }));
    let ours: string | undefined;
    try {
      ours = httpOptions(parseAddress(url), settings, {}).values.get('proxy');
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
      expect(settings[0].key).toContain('..');
      continue;
    }
    const gits = git(settings, 'config', '--get-urlmatch', 'http.proxy', url);
    expect({ url, settings, value: ours ?? '' }).toEqual({ url, settings, value: gits });
    if (ours) matched++;
  }
  expect(matched).toBeGreaterThan(40);
});

test('insteadOf leads where it does in git', () => {
  for (let round = 0; round < 40; round++) {
    const settings = Array.from({ length: 5 }, () => ({
      key: `url.${pick('x:', 'https://y.test/', 'https://a.b/')}.${pick('insteadof', 'insteadof', 'pushinsteadof')}`,
      value: pick('https://', 'https://a.b/', 'https://a.b/c', 'https://A.b/', 'http'),
    }));
    const url = pick('https://a.b/c', 'https://a.b/d', 'ssh://a.b/c');
    expect([settings, rewritten(url, settings)]).toEqual([
      settings,
      git(settings, 'ls-remote', '--get-url', url),
    ]);
  }
});
