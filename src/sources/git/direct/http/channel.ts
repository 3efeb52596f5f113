/**
 * git's smart HTTP. See gitprotocol-http(5). git starts with a GET, the greeting, which tells it
 * where the repository is, whether to sign in, and which version to speak. Most servers need none of
 * that, so a command is first sent blind. A credential is sent only after the greeting, as by git.
 */
import type { SourceContext } from '../../../driver';
import { usersVariables } from '../../environment';
import { readDialect } from '../advertisement';
import { type Channel, Declined, Interrupted, type Route } from '../channel';
import { type Command, type Dialect, version2Request } from '../dialect';
import { isProtocolAllowed, lastValue } from '../values';
import { type HttpAddress, originOf, parseAddress } from './address';
import { type Answer, send } from './connection';
import { type HttpOptions, httpOptions } from './options';
import { namedProxy, proxyOf } from './proxy';
import type { Credential } from './sign-in';
import { type TlsFiles, tlsFiles } from './tls';

const GREETING = '/info/refs?service=git-upload-pack';
const REDIRECTS = [301, 302, 303, 307, 308];
const BUSY = [408, 429, 502, 503, 504];

/** What a host's other repositories have shown. It saves requests, and decides nothing else. */
interface Habits {
  wantsSignIn?: boolean;
  version?: Dialect['version'];
}

export async function httpChannel(context: SourceContext, route: Route): Promise<Channel> {
  const address = parseAddress(route.target);
  const onPasswords = lastValue(route.settings, 'transfer.credentialsinurl') ?? 'allow';
  if (address.password !== undefined && onPasswords !== 'allow')
    throw new Declined('transfer.credentialsInUrl is set');
  const habits = await context.once(`git host ${originOf(address)}`, (): Habits => ({}));
  return new HttpChannel(context, route, address, habits);
}

class HttpChannel implements Channel {
  readonly location: string;
  private readonly env: NodeJS.ProcessEnv;
  /** As in git, those of the first address hold after a redirect too. */
  private readonly options: HttpOptions;
  private readonly proxy: HttpAddress | undefined;
  private tls: TlsFiles | undefined;
  private greeting: Promise<void> | undefined;
  private isGreeted = false;
  private credential: Promise<Credential> | undefined;
  private dialect: Dialect | undefined;

  constructor(
    private readonly context: SourceContext,
    private readonly route: Route,
    private address: HttpAddress,
    private readonly habits: Habits,
  ) {
    this.location = route.location;
    this.env = usersVariables(context.env);
    this.options = httpOptions(address, route.settings, this.env);
    this.proxy = proxyOf(address, this.options, this.env);
  }

  get advertises(): boolean {
    return this.dialect !== undefined;
  }

  reserve<T>(work: () => Promise<T>): Promise<T> {
    return work();
  }

  async capabilities(): Promise<readonly string[]> {
    return (await this.advertised()).capabilities;
  }

  async send(name: string, args: readonly string[], take: Command['take']): Promise<void> {
    const command = { name, args, take };
    if (await this.sendBlind(command)) return;
    const request = (await this.advertised()).requestFor(command);
    if (request) await accepted(await this.request(request.body)).read(request.read);
  }

  /** Says whether that settled it. If not, `take` has been given nothing. */
  private async sendBlind(command: Command): Promise<boolean> {
    const { habits } = this;
    if (habits.wantsSignIn) await this.greet();
    if (this.dialect || habits.version === 0) return false;
    let hasTaken = false;
    const take = (data: Buffer): void => ((hasTaken = true), command.take(data));
    const { body, read } = version2Request({ ...command, take });
    const wasGreeted = this.isGreeted;
    const answer = await this.request(body);
    if (answer.status === 401 && !wasGreeted) {
      habits.wantsSignIn = true;
      return this.sendBlind(command);
    }
    if (answer.status !== 200 && !BUSY.includes(answer.status)) return false;
    try {
      await accepted(answer).read(read);
      habits.version = 2;
      return true;
    } catch (error) {
      const mayBeVersion0 = error instanceof Declined && answer.status === 200 && !hasTaken;
      if (mayBeVersion0 && (await this.advertised()).version === 0) return false;
      throw error;
    }
  }

  /** Ends with the dialect or, where the server asks for a sign-in, with a credential. */
  private greet(): Promise<void> {
    return (this.greeting ??= this.followGreeting().then(async (answer) => {
      this.isGreeted = true;
      if (answer.status === 401) await this.answerChallenge(answer, undefined);
      else await this.learnDialect(answer);
    }));
  }

  private async advertised(): Promise<Dialect> {
    await this.greet();
    return this.dialect ?? this.learnDialect(await this.followGreeting());
  }

  private async learnDialect(answer: Answer): Promise<Dialect> {
    this.dialect = await readDialect((reader) => accepted(answer).read(reader));
    this.habits.version = this.dialect.version;
    return this.dialect;
  }

  private async followGreeting(): Promise<Answer> {
    for (let redirects = 0; ; redirects++) {
      const from = this.address;
      const answer = await this.request();
      if (!REDIRECTS.includes(answer.status)) return answer;
      if (redirects >= this.context.limits.redirects) throw new Declined('it redirects too often');
      this.address = this.redirected(from, answer.header('location')[0] ?? '');
    }
  }

  /** A redirect to another server is followed only by a request that has nothing to give away. */
  private redirected(from: HttpAddress, location: string): HttpAddress {
    const { options, env } = this;
    const full = /^\/(?!\/)/.test(location)
      ? `${from.scheme}://${from.authority}${location}`
      : location;
    if (!options.followsRedirects || !full.endsWith(GREETING)) throw new Declined('it redirects');
    const to = parseAddress(full.slice(0, -GREETING.length));
    const isPrivate =
      from.user !== undefined ||
      this.credential !== undefined ||
      options.extraHeaders.size > 0 ||
      options.values.has('sslcert');
    const isSafe =
      originOf(to) === originOf(from)
        ? from.user === undefined || from.password !== undefined
        : !isPrivate &&
          (to.scheme === 'https' || from.scheme === 'http') &&
          [from, to].every((address) => namedProxy(address, options, env) === undefined);
    const isAllowed = isProtocolAllowed(to.scheme, this.route.settings, env, false);
    if (!isSafe || !isAllowed || to.user !== undefined)
      throw new Declined('it redirects elsewhere');
    return { ...to, user: from.user, password: from.password };
  }

  /** The greeting, or with a body a command. Once greeted, it signs in if it is asked to. */
  private async request(body?: string): Promise<Answer> {
    for (;;) {
      const { credential, isGreeted } = this;
      const answer = await (credential
        ? (await credential).use(this.context, (authorization) => this.once(body, authorization))
        : this.once(body));
      if (answer.status !== 401 || !isGreeted) return answer;
      await this.answerChallenge(answer, credential);
    }
  }

  private async answerChallenge(
    answer: Answer,
    refused: Promise<Credential> | undefined,
  ): Promise<void> {
    // curl lets such a header take the place of any credential.
    if (this.options.extraHeaders.has('authorization'))
      throw new Declined('it refused the extra header');
    const { context, route, address } = this;
    const next = async (): Promise<Credential> => {
      const { nextCredential } = await import('./sign-in');
      const challenges = answer.header('www-authenticate');
      return nextCredential(context, route, address, challenges, await refused);
    };
    // Another command may have met the same challenge.
    if (this.credential === refused) this.credential = next();
    await this.credential;
  }

  private once(body: string | undefined, authorization?: string): Promise<Answer> {
    const { context, location, address, options, proxy } = this;
    const isSecure = address.scheme === 'https';
    return send(context, {
      location,
      address,
      suffix: body === undefined ? GREETING : '/git-upload-pack',
      body,
      proxy,
      signsInToProxy: options.values.get('proxyauthmethod') === 'basic',
      tls: isSecure ? (this.tls ??= tlsFiles(context, options, this.env)) : undefined,
      headers: {
        ...Object.fromEntries(options.extraHeaders),
        // Some hosts serve these paths only to agents whose name starts so.
        'user-agent': options.values.get('useragent') ?? 'git/nx-vendor',
        'git-protocol': 'version=2',
        ...(authorization !== undefined && { authorization }),
        ...(body === undefined
          ? { accept: '*/*', pragma: 'no-cache' }
          : {
              accept: 'application/x-git-upload-pack-result',
              'content-type': 'application/x-git-upload-pack-request',
            }),
      },
    });
  }
}

function accepted(answer: Answer): Answer {
  if (answer.status === 200) return answer;
  const message = `it answered ${answer.status}`;
  throw BUSY.includes(answer.status) ? new Interrupted(message) : new Declined(message);
}
