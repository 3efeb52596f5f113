/** The login that curl would take from .netrc for git. Releases of curl agree only on plain files. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withoutBrackets } from '../../../../model/address';
import { unlessFails } from '../../../../model/errors';
import { homeFolder } from '../../../../system/home';
import { type Login, parseNetrc } from '../../../http/netrc';
import { Declined } from '../channel';
import { variable } from '../values';
import type { HttpAddress } from './address';

export function netrcLogin({ host, user }: HttpAddress, env: NodeJS.ProcessEnv): Login | undefined {
  const unsure = new Declined('.netrc is left to curl');
  if (variable(env, 'NETRC')) throw unsure;
  if (process.platform === 'win32') {
    const homes = [variable(env, 'HOME'), variable(env, 'USERPROFILE'), homeFolder(env)];
    const holdsOne = (home?: string): boolean =>
      ['.netrc', '_netrc'].some((name) => home && existsSync(join(home, name)));
    if (homes.some(holdsOne)) throw unsure;
    return undefined;
  }
  const home = homeFolder(env);
  const text = (home && unlessFails(() => readFileSync(join(home, '.netrc'), 'utf8'))) ?? '';
  const uncommented = text.replace(/^[ \t]*#.*/gm, '');
  const hasDefault = /(^|\s)default(\s|$)/i.test(uncommented);
  if (!hasDefault && !text.toLowerCase().includes(withoutBrackets(host))) return undefined;
  if (hasDefault || host.startsWith('[') || /[^\s!-~]|["\\]|\s#|macdef/i.test(uncommented))
    throw unsure;

  const [login, ...others] = parseNetrc(text).get(host) ?? [];
  if (login === undefined) return undefined;
  const isPlain = others.length === 0 && login.user && login.password;
  if (!isPlain || (user !== undefined && user !== login.user)) throw unsure;
  return login;
}
