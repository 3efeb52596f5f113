/**
 * The settings that `git clone` would have in the project's folder. A fetch goes into the store, so
 * git by itself would hold each `includeIf "gitdir:…"` against the wrong place.
 */
import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { STATE_PREFIX } from '../../model/names';
import { ifPresent, toSlashes } from '../../system/files';
import { homeFolder } from '../../system/home';
import type { SourceContext } from '../driver';
import { type GitCall, runGit } from './command';
import type { Setting } from './environment';

/** git's own bound, which ends a file that includes itself. */
const MAX_INCLUDE_DEPTH = 10;
const GITDIR_INCLUDE = /^includeif\.gitdir(\/i)?:(.*)\.path$/s;
const ADDRESS_INCLUDE = /^includeif\.hasconfig:(.*)\.path$/s;
const REQUEST_SETTING =
  /^((credential|http|url|ssh|protocol|transfer|lfs)\.|core\.(sshcommand|askpass|gitproxy)$|fetch\.fsck)/;
/** Lists that grow with each value, and start anew at an empty one. */
const LIST_SETTING = /\.(helper|extraheader)$/;

interface Listed extends Setting {
  /** The file that holds it, if one does. */
  readonly file?: string;
  /** Whether git reads it only in a repository that lies in the project. */
  readonly conditional?: boolean;
}

export interface CloneSettings {
  /** In the order that git reads them. */
  readonly all: readonly Setting[];
  /** What gives them to a call in a scratch repository. */
  readonly call: Pick<GitCall, 'cwd' | 'settings'>;
}

export async function cloneSettings(
  context: SourceContext,
  address: string,
): Promise<CloneSettings> {
  // A caller may add settings of its own, such as a token.
  const variables = Object.entries(context.env).filter(([name]) => /^GIT_CONFIG/i.test(name));
  const listWith = (given: readonly Setting[], alike: readonly unknown[]): Promise<Listed[]> =>
    context.once(JSON.stringify(['git settings', context.projectDir, variables, alike]), async () =>
      withIncludes(context, given, await list(context, given), 0),
    );
  // This is what `includeIf "hasconfig:remote.*.url:…"` looks at.
  const origin = [{ key: 'remote.origin.url', value: address }];
  let all = await listWith([], []);
  // One listing serves all addresses that no condition tells apart. It may bring in more conditions.
  for (const seen = new Set<string>(); ;) {
    const conditions = all.flatMap(({ key }) => ADDRESS_INCLUDE.exec(key)?.[1] ?? []);
    if (conditions.every((condition) => seen.has(condition))) break;
    for (const condition of conditions) seen.add(condition);
    all = await listWith(
      origin,
      [...seen].map((condition) => [condition, decidingPart(address, condition)]),
    );
  }
  return { all, call: { cwd: context.projectDir, settings: [...origin, ...restated(all)] } };
}

/** As much of an address as can have a say in a condition. git does the matching. */
function decidingPart(address: string, condition: string): string {
  const [, pattern, start = ''] = /^remote\.\*\.url:(([^*?[\\]*).*)$/s.exec(condition) ?? [];
  if (pattern === undefined) return address;
  if (!address.startsWith(start)) return '';
  const folder = /^(.*\/)\*\*$/s.exec(pattern)?.[1];
  if (folder === undefined || /\*\*|[[\\]/.test(folder)) return address;
  const depth = folder.split('/').length - 1;
  return address.split(/(?<=\/)/, depth).join('');
}

/** A path in a setting. */
export function expandHome(path: string, env: NodeJS.ProcessEnv): string {
  const home = /^~(\/|$)/.test(path) ? homeFolder(env) : undefined;
  return home === undefined ? path : realPath(home) + path.slice(1);
}

function realPath(path: string): string {
  return toSlashes(ifPresent(() => realpathSync.native(path)) ?? path);
}

/** It is never made. */
function imaginedClone({ projectDir }: SourceContext): string {
  return join(projectDir, `${STATE_PREFIX}-clone`);
}

/** As there is no repository, git counts no condition on its place as met. */
async function list(context: SourceContext, settings: readonly Setting[]): Promise<Listed[]> {
  const { projectDir: cwd } = context;
  const args = ['config', '--list', '--null', '--show-origin'];
  const output = await runGit(context, { args, folder: imaginedClone(context), cwd, settings });
  const records = output
    .toString()
    .matchAll(/(?:file:([^\0]*)|[^\0]*)\0([^\n\0]*)(?:\n([^\0]*))?\0/g);
  return [...records].map(([, file, key = '', value = 'true']) => ({
    key,
    value,
    file: file && resolve(cwd, file),
  }));
}

async function withIncludes(
  context: SourceContext,
  given: readonly Setting[],
  listed: readonly Listed[],
  depth: number,
): Promise<Listed[]> {
  const all: Listed[] = [];
  for (const setting of listed) {
    all.push({ ...setting, conditional: depth > 0 });
    if (depth === MAX_INCLUDE_DEPTH || !(await includesInProject(context, setting))) continue;
    const path = resolve(dirname(setting.file ?? ''), expandHome(setting.value, context.env));
    const longer = await list(context, [...given, { key: 'include.path', value: path }]);
    const start = longer.findLastIndex(({ file, value }) => file === undefined && value === path);
    const included = longer.slice(start + 1).filter(({ file }) => file !== undefined);
    all.push(...(await withIncludes(context, given, included, depth + 1)));
  }
  return all;
}

/** By the rules under "Conditional includes" in git-config(1). */
async function includesInProject(context: SourceContext, { key, file }: Listed): Promise<boolean> {
  const [, ignoresCase, written] = GITDIR_INCLUDE.exec(key) ?? [];
  if (written === undefined) return false;
  let pattern = expandHome(written, context.env);
  if (pattern.startsWith('./')) pattern = dirname(realPath(file ?? '')) + pattern.slice(1);
  else if (!isAbsolute(pattern)) pattern = `**/${pattern}`;
  if (pattern.endsWith('/')) pattern += '**';
  // Our globs also match all that lies below a match. A last name on both sides rules that out.
  const whole = (path: string): string => `${ignoresCase ? path.toLowerCase() : path}/\0`;
  const { compileGlob } = await import('../../tree/wildcards');
  const gitDir = `${toSlashes(imaginedClone(context))}/.git`;
  return compileGlob(whole(pattern))(whole(gitDir).split('/'));
}

/**
 * What is given to git outranks every file. So that the order stays that of the files, each variable
 * that a conditional file sets is given whole, with its values from the other files too.
 */
function restated(all: readonly Listed[]): Setting[] {
  const variableOf = ({ key }: Setting): string => key.replace(/\..*\./s, '.');
  const variables = new Set(
    all.filter(({ key, conditional }) => conditional && REQUEST_SETTING.test(key)).map(variableOf),
  );
  const settings = all.filter((setting) => variables.has(variableOf(setting)));
  const lists = new Set(settings.map(({ key }) => key).filter((key) => LIST_SETTING.test(key)));
  return [...[...lists].map((key) => ({ key, value: '' })), ...settings];
}
