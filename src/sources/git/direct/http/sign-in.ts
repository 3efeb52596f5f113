/** The credentials that git would answer a 401 with, in the order that it tries them. */
import pLimit from 'p-limit';
import { codeOf } from '../../../../model/errors';
import type { SourceContext } from '../../../driver';
import { basicAuthorization } from '../../../http/credentials';
import { type GitCall, runGit, Silence, tryGit } from '../../command';
import { newScratchRepository } from '../../scratch';
import { cloneSettings } from '../../settings';
import { Declined, type Route } from '../channel';
import { isTrue, lastValue } from '../values';
import { type HttpAddress, originOf, settingsFor } from './address';
import { type Answer, asksForBasic } from './connection';
import { netrcLogin } from './netrc';

type Send = (authorization: string) => Promise<Answer>;

export interface Credential {
  readonly source: 'address' | 'netrc' | 'git';
  use(context: SourceContext, send: Send): Promise<Answer>;
}

/**
 * When none is left, git takes over. It meets the same refusal, has its helpers forget the
 * credential, and says what is wrong.
 */
export async function nextCredential(
  context: SourceContext,
  route: Route,
  address: HttpAddress,
  challenges: readonly string[],
  refused: Credential | undefined,
): Promise<Credential> {
  if (refused && refused.source !== 'netrc') throw new Declined('it refused the credential');
  if (!asksForBasic(challenges)) throw new Declined('it wants another sign-in than Basic');
  const { user, password } = address;
  const isWritten = user !== undefined && password !== undefined;
  const login = isWritten ? { user, password } : !refused && netrcLogin(address, context.env);
  if (!login) return credentialFromGit(context, route, address, challenges);
  return {
    source: isWritten ? 'address' : 'netrc',
    use: (_, send) => send(basicAuthorization(login)),
  };
}

/** git is asked once for all the repositories whose helpers it would ask the same question. */
async function credentialFromGit(
  context: SourceContext,
  route: Route,
  address: HttpAddress,
  challenges: readonly string[],
): Promise<Credential> {
  const { scheme, user, authority, path } = address;
  const settings = settingsFor(address, 'credential', route.settings);
  const pathMayCount = settings.some(
    ({ name, value, fit }) => fit === undefined || (name === 'usehttppath' && isTrue(value)),
  );
  const server = `${scheme}://${user === undefined ? '' : `${encodeURIComponent(user)}@`}${authority}`;
  const question = [
    context.projectDir,
    pathMayCount ? server + path : server,
    challenges,
    settings.map(({ name, value }) => [name, value]),
    lastValue(route.settings, 'core.askpass'),
  ];
  return context.once(JSON.stringify(['git credential', question]), async () => {
    const { call } = await cloneSettings(context, route.address);
    const folder = newScratchRepository(context.store);
    // Secrets go through pipes, where no other user of the machine can read them.
    const callOf = (action: string, description: Buffer): GitCall => ({
      ...call,
      folder,
      args: ['credential', action],
      input: Buffer.concat([Buffer.from(`url=${server}${path}\n`), description]),
    });
    const hints = challenges.map((challenge) => `wwwauth[]=${challenge}\n`).join('');
    const fill = callOf('fill', Buffer.from(`capability[]=authtype\n${hints}`, 'latin1'));
    const filled = await runGit(context, { ...fill, remote: originOf(address) }).catch(
      (error: unknown) => {
        const isFinal = codeOf(error) === 'AUTH_FAILED' || error instanceof Silence;
        if (isFinal || context.signal.aborted) throw error;
        throw new Declined('git gave no credential');
      },
    );
    const hasHelper = settings.some(({ name }) => name === 'helper');
    const approval = hasHelper ? callOf('approve', filled) : undefined;
    return triedOnce(authorizationIn(filled), approval);
  });
}

function authorizationIn(description: Buffer): string {
  // Latin-1 keeps the bytes, whatever their encoding.
  const field = (name: string): string | undefined =>
    new RegExp(`(?:^|\\n)${name}=([^\\n]*)`).exec(description.toString('latin1'))?.[1];
  const [type, token] = [field('authtype'), field('credential')];
  if (type && token && /^[ -~]+$/.test(type + token)) return `${type} ${token}`;
  const [user, password] = [field('username'), field('password')];
  if (token || user === undefined || password === undefined)
    throw new Declined('its credential has an unusual form');
  return `Basic ${Buffer.from(`${user}:${password}`, 'latin1').toString('base64')}`;
}

/** Requests go one at a time until one is let in, so that a wrong password does not lock an account. */
function triedOnce(authorization: string, approval: GitCall | undefined): Credential {
  const inTurn = pLimit(1);
  let verdict: 'good' | 'bad' | undefined;
  return {
    source: 'git',
    async use(context, send) {
      const trial = await inTurn(async () => {
        if (verdict !== undefined) return undefined;
        const answer = await send(authorization);
        if (answer.status === 200) verdict = 'good';
        if (answer.status === 401) verdict = 'bad';
        return answer;
      });
      if (trial === undefined && verdict === 'bad') throw new Declined('it refused the credential');
      if (trial?.status !== 200 || approval === undefined) return trial ?? send(authorization);
      // The answer is read meanwhile, as a helper may be slow.
      const approved = tryGit(context, approval).catch(() => undefined);
      return { ...trial, read: (reader) => trial.read(reader).finally(() => approved) };
    },
  };
}
