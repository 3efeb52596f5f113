/** One request, straight or through a proxy, with no redirect and no sign-in but the proxy's. */
import { Agent, type ClientRequest, type IncomingMessage, request } from 'node:http';
import type { OutgoingHttpHeaders, RequestOptions } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import { withoutBrackets } from '../../../../model/address';
import { cancelled } from '../../../../model/errors';
import { silenceMs } from '../../../../model/limits';
import type { SourceContext } from '../../../driver';
import { basicAuthorization } from '../../../http/credentials';
import { Silence } from '../../command';
import { Declined, Interrupted } from '../channel';
import { type PacketReader, readPackets } from '../packets';
import { type HttpAddress, originOf } from './address';
import { type TlsFiles, tlsOptions } from './tls';

const IDLE_MS = 5000;
/** An unwanted body is read so far, to keep its connection. */
const MAX_DISCARDED_BYTES = 64 * 1024;

export interface Outgoing {
  readonly location: string;
  readonly address: HttpAddress;
  /** What follows the address. */
  readonly suffix: string;
  readonly headers: OutgoingHttpHeaders;
  /** Makes it a POST. */
  readonly body?: string;
  readonly proxy?: HttpAddress;
  /** Whether the proxy gets its password before it has asked. */
  readonly signsInToProxy: boolean;
  /** For https. */
  readonly tls?: TlsFiles;
}

/** One with the status 200 must be read. Any other has no body left. */
export interface Answer {
  readonly status: number;
  header(name: string): readonly string[];
  read(reader: PacketReader): Promise<void>;
}

/** curl prefers these to Basic, and with them a password does not travel. */
export function asksForBasic(challenges: readonly string[]): boolean {
  const unquoted = challenges.join().replace(/"(\\.|[^"\\])*"/g, '""');
  return (
    /(^|,)\s*Basic(\s|,|$)/i.test(unquoted) &&
    !/(^|,)\s*(Negotiate|NTLM|Digest)/i.test(challenges.join())
  );
}

export async function send(context: SourceContext, outgoing: Outgoing): Promise<Answer> {
  const { proxy, tls } = outgoing;
  const pool = await context.once(JSON.stringify(['git connections', proxy, tls]), async () => {
    // Node's global agent would keep the connections after the session has ended.
    const agent = await newAgent(tls, proxy !== undefined);
    return { agent, proxyHasAsked: false, [Symbol.dispose]: () => agent.destroy() };
  });
  for (;;) {
    const signsIn = outgoing.signsInToProxy || pool.proxyHasAsked;
    const proxyHeaders =
      signsIn && proxy?.user !== undefined
        ? {
            'proxy-authorization': basicAuthorization({
              user: proxy.user,
              password: proxy.password ?? '',
            }),
          }
        : {};
    try {
      return await attempt(context, outgoing, pool.agent, proxyHeaders);
    } catch (error) {
      if (error instanceof ProxyChallenge && !signsIn && proxy?.user !== undefined)
        pool.proxyHasAsked = true;
      else if (!(error instanceof ClosedWhileIdle)) throw error;
    }
  }
}

class ProxyChallenge extends Declined {}
/** The server closed an idle connection just as it was taken up again. */
class ClosedWhileIdle extends Declined {}

function proxyRefusal({ statusCode, headersDistinct }: IncomingMessage): Declined {
  const message = `its proxy answered ${statusCode}`;
  return statusCode === 407 && asksForBasic(headersDistinct['proxy-authenticate'] ?? [])
    ? new ProxyChallenge(message)
    : new Declined(message);
}

/** An agent hands a request's options to `createConnection`. */
interface TunnelOptions {
  readonly tunnel: () => Promise<Duplex>;
}

async function newAgent(files: TlsFiles | undefined, hasProxy: boolean): Promise<Agent> {
  const keeping = { keepAlive: true, timeout: IDLE_MS };
  if (files === undefined) return new Agent(keeping);
  const [https, tls] = await Promise.all([import('node:https'), import('node:tls')]);
  const agent = new https.Agent({ ...keeping, ...(await tlsOptions(files)) });
  if (!hasProxy) return agent;
  return Object.assign(agent, {
    createConnection(
      options: ConnectionOptions & TunnelOptions,
      done: (error: unknown, socket?: Duplex) => void,
    ): void {
      options
        .tunnel()
        .then((socket) => tls.connect({ ...options, socket }))
        .then((socket) => done(null, socket), done);
    },
  });
}

function endpointOf({ host, port }: HttpAddress): RequestOptions {
  return { host: withoutBrackets(host), port };
}

async function attempt(
  { limits, signal }: SourceContext,
  { location, address, suffix, headers, body, proxy, tls }: Outgoing,
  agent: Agent,
  proxyHeaders: OutgoingHttpHeaders,
): Promise<Answer> {
  let isSilent = false;
  const start = (options: RequestOptions): ClientRequest => {
    const started = request({ ...options, signal, timeout: silenceMs(limits) });
    return started.on('timeout', () => ((isSilent = true), started.destroy()));
  };
  const failure = (error: Error): Error => {
    if (signal.aborted) return cancelled();
    if (isSilent) return new Silence(limits, location);
    return error instanceof Declined ? error : new Interrupted(error.message);
  };
  const tunnel = (): Promise<Duplex> =>
    new Promise((resolve, reject) => {
      const path = `${address.host}:${address.port}`;
      const headers = { host: path, 'user-agent': userAgent, ...proxyHeaders };
      start({ ...(proxy && endpointOf(proxy)), method: 'CONNECT', path, headers, agent: false })
        .on('error', reject)
        .on('connect', (response, socket) => {
          if (response.statusCode === 200) return resolve(socket.setTimeout(0));
          socket.destroy();
          reject(proxyRefusal(response));
        })
        .end();
    });

  const userAgent = headers['user-agent'];
  const origin = originOf(address);
  const isForwarded = proxy !== undefined && tls === undefined;
  const options: RequestOptions & TunnelOptions = {
    ...endpointOf(isForwarded ? proxy : address),
    protocol: `${address.scheme}:`,
    method: body === undefined ? 'GET' : 'POST',
    path: `${isForwarded ? origin : ''}${address.path}${suffix}`,
    headers: { ...headers, host: new URL(origin).host, ...(isForwarded && proxyHeaders) },
    agent,
    tunnel,
  };
  const sent = start(options);
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    sent.on('response', resolve).on('error', reject).end(body),
  ).catch((error: Error) => {
    const reason = failure(error);
    throw reason instanceof Declined && sent.reusedSocket ? new ClosedWhileIdle() : reason;
  });

  const chunks = response[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  const next = (): Promise<Buffer | undefined> =>
    chunks.next().then(
      ({ value }) => value,
      (error: Error) => Promise.reject(failure(error)),
    );
  const discardRest = async (): Promise<void> => {
    for (let size = 0, chunk; (chunk = await next());)
      if ((size += chunk.length) > MAX_DISCARDED_BYTES) return void sent.destroy();
  };
  const { statusCode: status = 0 } = response;
  if (status !== 200) await discardRest();
  if (status === 407 && isForwarded) throw proxyRefusal(response);
  return {
    status,
    header: (name) => response.headersDistinct[name] ?? [],
    async read(reader) {
      try {
        await readPackets(next, reader, limits, location);
        await discardRest();
      } catch (error) {
        sent.destroy();
        throw error;
      }
    },
  };
}
