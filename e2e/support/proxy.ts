import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, request as forward } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, connect, type Server as NetServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { onCleanUp, tempFolder } from './cleanup';
import type { Handler, Server } from './server';

const LOOPBACK = '127.0.0.1';
const CHALLENGE = 'Basic realm="proxy"';

export async function listen(server: NetServer, scheme: string) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('error', () => {})));
  await new Promise<void>((resolve) => server.listen(0, LOOPBACK, resolve));
  const stop = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve());
      for (const socket of sockets) socket.destroy();
    });
  onCleanUp(stop);
  return { url: `${scheme}://${LOOPBACK}:${(server.address() as AddressInfo).port}`, stop };
}

/** A forward proxy that reaches only loopback. `targets` lists the host and port of each request. */
export async function serveProxy(login?: string) {
  const targets: string[] = [];
  const wanted = login && `Basic ${Buffer.from(login).toString('base64')}`;
  const refusal = (request: IncomingMessage, target: URL) => {
    if (request.headers['proxy-authorization'] !== wanted) return 407;
    targets.push(target.host);
    return target.hostname === LOOPBACK ? undefined : 403;
  };
  const server = createServer((request, response) => {
    const target = new URL(request.url ?? '');
    const status = refusal(request, target);
    if (status) return void response.writeHead(status, { 'proxy-authenticate': CHALLENGE }).end();
    const { headers } = request;
    delete headers['proxy-authorization'];
    const onward = forward(target, { method: request.method, headers, agent: false }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    request.pipe(onward).on('error', () => response.destroy());
  }).on('connect', (request: IncomingMessage, socket: Socket) => {
    const target = new URL(`http://${request.url}`);
    const status = refusal(request, target);
    if (status)
      return void socket.end(
        `HTTP/1.1 ${status} Refused\r\nProxy-Authenticate: ${CHALLENGE}\r\nConnection: close\r\n\r\n`,
      );
    const onward = connect(Number(target.port), LOOPBACK, () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    }).on('error', () => socket.destroy());
    socket.on('close', () => onward.destroy());
  });
  return { ...(await listen(server, 'http')), targets };
}

function der(tag: number, ...parts: (Buffer | string)[]) {
  const body = Buffer.concat(
    parts.map((part) => (Buffer.isBuffer(part) ? part : Buffer.from(part, 'hex'))),
  );
  const { length } = body;
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

/** A fresh self-signed certificate for 127.0.0.1, so that no key is committed and no tool is needed. */
function selfSigned() {
  const [SEQUENCE, OID, OCTETS] = [0x30, 6, 4];
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = der(SEQUENCE, der(OID, '2a8648ce3d040302'));
  const commonName = der(SEQUENCE, der(OID, '550403'), der(12, Buffer.from('test')));
  const name = der(SEQUENCE, der(0x31, commonName));
  const validity = [der(23, Buffer.from('200101000000Z')), der(24, Buffer.from('99991231235959Z'))];
  const loopback = der(
    SEQUENCE,
    der(OID, '551d11'),
    der(OCTETS, der(SEQUENCE, der(0x87, '7f000001'))),
  );
  const versionAndSerial = [der(0xa0, der(2, '02')), der(2, '01')];
  const body = der(
    SEQUENCE,
    ...versionAndSerial,
    ecdsaWithSha256,
    name,
    der(SEQUENCE, ...validity),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, der(SEQUENCE, loopback)),
  );
  const signed = der(
    SEQUENCE,
    body,
    ecdsaWithSha256,
    der(3, '00', sign('sha256', body, privateKey)),
  );
  const cert = new X509Certificate(signed).toString();
  const file = join(tempFolder(), 'ca.pem');
  writeFileSync(file, cert);
  return { cert, key: privateKey.export({ type: 'pkcs8', format: 'pem' }), file };
}

let identity: ReturnType<typeof selfSigned> | undefined;

/** The certificate of every `serveTls` server, as a PEM file. */
export function certificateFile() {
  return (identity ??= selfSigned()).file;
}

/** What a server that `wantsCertificate` lets in. */
export function clientCertificate() {
  return (identity ??= selfSigned());
}

/** `serve` over https. */
export async function serveTls(
  handler: Handler,
  { wantsCertificate = false } = {},
): Promise<Server> {
  const requests: IncomingMessage[] = [];
  const { cert, key } = (identity ??= selfSigned());
  const options = { cert, key, ca: cert, requestCert: wantsCertificate };
  const server = createSecureServer(options, (request, response) => {
    requests.push(request);
    void handler(request, response);
  });
  return { ...(await listen(server, 'https')), requests };
}
