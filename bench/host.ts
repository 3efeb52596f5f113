import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { gitHttpHandler } from '../e2e/support/git';
import { serve } from '../e2e/support/server';

export const LATENCY_MS = 50;

export interface Exchange {
  repository: string;
  /** Whether the request asked for objects, and not only for refs. */
  fetch: boolean;
  /** In both directions, headers included. Only HTTP is counted. */
  bytes: number;
}

export interface Host {
  url: string;
  /** The requests since the last call. */
  takeExchanges(): Exchange[];
}

/** Serves the repositories below `root` over smart HTTP on loopback, as a distant host would. A `login` is `user:password`. */
export async function startHost(root: string, login?: string): Promise<Host> {
  const answer = gitHttpHandler(root);
  const exchanges: Exchange[] = [];
  const counted = new WeakMap<Socket, number>();
  const server = await serve(async (request, response) => {
    const repository = /([^/]+)\.git\//.exec(request.url ?? '')?.[1] ?? String(request.url);
    const exchange = { repository, fetch: false, bytes: 0 };
    exchanges.push(exchange);
    const { socket } = request;
    response.on('close', () => {
      const total = socket.bytesRead + socket.bytesWritten;
      exchange.bytes = total - (counted.get(socket) ?? 0);
      counted.set(socket, total);
    });
    await setTimeout(LATENCY_MS);
    if (login !== undefined && request.headers.authorization !== `Basic ${btoa(login)}`)
      return void response.writeHead(401, { 'www-authenticate': 'Basic realm="bench"' }).end();
    answer(request, response);
    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    request.on('end', () => {
      const body = Buffer.concat(chunks);
      const plain = request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body;
      exchange.fetch = /[0-9a-f]{4}want(-ref)? /.test(plain.toString());
    });
  });
  return {
    url: server.url,
    takeExchanges() {
      server.requests.length = 0;
      return exchanges.splice(0);
    },
  };
}
