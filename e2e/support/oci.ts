import { execFileSync, spawn } from 'node:child_process';
import { sign, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { sha256 } from './archives';
import { onCleanUp, tempFolder } from './cleanup';
import { until } from './processes';
import { serve } from './server';

export const LOGIN = 'ada:hunter2';
export const IDENTITY_TOKEN = 'identity-of-ada';
/** bcrypt, at its lowest cost. */
const HTPASSWD = 'ada:$2b$04$abcdefghijklmnopqrstuuV3duMsC0HpUex6N9qapiuOHHWkwRXVm\n';
const BASIC = `Basic ${btoa(LOGIN)}`;

export const TYPES = {
  manifest: 'application/vnd.oci.image.manifest.v1+json',
  index: 'application/vnd.oci.image.index.v1+json',
  layer: 'application/vnd.oci.image.layer.v1.tar+gzip',
};

export interface Blob {
  content: Buffer | string;
  mediaType?: string;
  annotations?: Record<string, string>;
}

export const digestOf = (content: Buffer | string) => `sha256:${sha256(Buffer.from(content))}`;

/** A file as `oras push` sends it. */
export const titled = (title: string, content: Buffer | string, more = {}): Blob => ({
  content,
  mediaType: 'application/vnd.oci.image.layer.v1.tar',
  annotations: { 'org.opencontainers.image.title': title, ...more },
});

/** Signs tokens that the registry accepts. Anyone may read a repository under `public/`. */
async function tokenService(folder: string) {
  const [key, certificate] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], {
    stdio: 'ignore',
  });
  const x5c = [new X509Certificate(readFileSync(certificate)).raw.toString('base64')];
  const tokenFor = (name: string, actions: string[]) => {
    const access = [{ type: 'repository', name, actions }];
    const signed = [
      { typ: 'JWT', alg: 'ES256', x5c },
      { iss: 'test', aud: 'registry', exp: Math.round(Date.now() / 1000) + 3600, access },
    ].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
    const signer = { key: readFileSync(key), dsaEncoding: 'ieee-p1363' } as const;
    const signature = sign('sha256', Buffer.from(signed.join('.')), signer);
    return [...signed, signature.toString('base64url')].join('.');
  };
  const server = await serve(async (request, response) => {
    const isPost = request.method === 'POST';
    const asked = new URLSearchParams(isPost ? await text(request) : request.url?.split('?')[1]);
    const given = isPost ? asked.get('refresh_token') : request.headers.authorization;
    const name = asked.get('scope')?.split(':')[1] ?? '';
    if (asked.get('service') !== 'registry') return response.writeHead(404).end();
    if (given && given !== (isPost ? IDENTITY_TOKEN : BASIC))
      return response.writeHead(isPost ? 400 : 401).end();
    const token = tokenFor(name, given || name.startsWith('public/') ? ['pull'] : []);
    response.end(JSON.stringify(isPost ? { access_token: token } : { token }));
  });
  const realm = `${server.url}/token`;
  const settings = { realm, service: 'registry', issuer: 'test', rootcertbundle: certificate };
  return { settings, tokenFor, requests: server.requests };
}

/** The reference registry, on loopback. It stops when the test file ends. */
export async function startRegistry(signIn?: 'basic' | 'token') {
  const folder = tempFolder();
  const tokens = signIn === 'token' ? await tokenService(folder) : undefined;
  const htpasswd = { realm: 'test', path: join(folder, 'htpasswd') };
  writeFileSync(htpasswd.path, HTPASSWD);
  const config = {
    version: 0.1,
    log: { accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: join(folder, 'data') }, delete: { enabled: true } },
    http: { addr: '127.0.0.1:0' },
    auth: signIn && (tokens ? { token: tokens.settings } : { htpasswd }),
  };
  writeFileSync(join(folder, 'config.yml'), JSON.stringify(config));
  const child = spawn('docker-registry', ['serve', join(folder, 'config.yml')], {
    env: { PATH: process.env.PATH, OTEL_TRACES_EXPORTER: 'none' },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = once(child, 'close');
  onCleanUp(() => (child.kill(), closed));
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  const address = () => /listening on ([\d.:]+)/.exec(log)?.[1];
  await Promise.race([until(address), closed.then(() => Promise.reject(new Error(log)))]);
  const host = address() as string;

  async function send(method: string, name: string, path: string, body?: any, type?: string) {
    const authorization = tokens ? `Bearer ${tokens.tokenFor(name, ['*'])}` : BASIC;
    const headers = { authorization, 'content-type': type ?? 'application/octet-stream' };
    const url = new URL(path, `http://${host}/v2/${name}/`);
    const response = await fetch(url, { method, headers, body });
    const answer = await response.text();
    if (!response.ok) throw new Error(`${method} ${url}: ${response.status} ${answer}`);
    return response;
  }

  const uploaded = new Set<string>();
  async function pushBlob(name: string, { content, mediaType = TYPES.layer, annotations }: Blob) {
    const digest = digestOf(content);
    if (!uploaded.has(name + digest)) {
      const upload = (await send('POST', name, 'blobs/uploads/')).headers.get('location');
      await send('PUT', name, `${upload}&digest=${digest}`, content);
      uploaded.add(name + digest);
    }
    return { mediaType, digest, size: Buffer.byteLength(content), annotations };
  }

  /** `reference` is `name:tag`, or a name alone for a manifest with no tag. */
  async function pushDocument(reference: string, mediaType: string, fields: object) {
    const body = JSON.stringify({ schemaVersion: 2, mediaType, ...fields });
    const digest = digestOf(body);
    const [name = '', tag = digest] = reference.split(':');
    await send('PUT', name, `manifests/${tag}`, body, mediaType);
    return { mediaType, digest, size: Buffer.byteLength(body) };
  }

  async function push(reference: string, blobs: Blob[], config?: Blob, annotations?: object) {
    const [name = ''] = reference.split(':');
    const empty = { content: '{}', mediaType: 'application/vnd.oci.empty.v1+json' };
    const layers = [];
    for (const blob of blobs) layers.push(await pushBlob(name, blob));
    const fields = { config: await pushBlob(name, config ?? empty), layers, annotations };
    return pushDocument(reference, TYPES.manifest, fields);
  }

  return {
    host,
    tokens,
    push,
    /** An artifact of one file, version.txt. */
    release: (reference: string, content = reference.split(':')[1] as string) =>
      push(reference, [titled('version.txt', content)]),
    pushImage(reference: string, tars: Buffer[], architecture = 'amd64') {
      const rootfs = { type: 'layers', diff_ids: tars.map(digestOf) };
      const content = JSON.stringify({ os: 'linux', architecture, rootfs });
      const config = { content, mediaType: 'application/vnd.oci.image.config.v1+json' };
      return push(
        reference,
        tars.map((content) => ({ content })),
        config,
      );
    },
    pushChart: (reference: string, content: Buffer) =>
      push(
        reference,
        [
          { content, mediaType: 'application/vnd.cncf.helm.chart.content.v1.tar+gzip' },
          { content: 'signed', mediaType: 'application/vnd.cncf.helm.chart.provenance.v1.prov' },
        ],
        { content: '{}', mediaType: 'application/vnd.cncf.helm.config.v1+json' },
      ),
    pushIndex: (reference: string, manifests: object[]) =>
      pushDocument(reference, TYPES.index, { manifests }),
    remove: (name: string, digest: string) => send('DELETE', name, `manifests/${digest}`),
    /** Where it keeps a blob or a manifest. */
    fileOf: (digest: string) =>
      join(
        folder,
        'data/docker/registry/v2/blobs/sha256',
        digest.slice(7, 9),
        digest.slice(7),
        'data',
      ),
  };
}

export type OciRegistry = Awaited<ReturnType<typeof startRegistry>>;

/**
 * Stands before a registry, and does what hosted ones do and this one does not: it gives two tags
 * to a page, and sends each blob from another server.
 */
export async function asHosted({ host }: OciRegistry) {
  const blobs = new Map<string, Buffer>();
  const storage = await serve(({ url = '' }, response) => response.end(blobs.get(url)));
  const front = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', `http://${host}`);
    const { accept = '', authorization = '' } = request.headers;
    const answer = await fetch(`http://${host}${pathname}`, { headers: { accept, authorization } });
    const body = Buffer.from(await answer.arrayBuffer());
    if (answer.ok && pathname.includes('/blobs/')) {
      blobs.set(pathname, body);
      return response.writeHead(307, { location: storage.url + pathname }).end();
    }
    if (!answer.ok || !pathname.endsWith('/tags/list'))
      return response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(body);
    const all: string[] = JSON.parse(body.toString()).tags.sort();
    const rest = all.filter((tag) => tag > (searchParams.get('last') ?? ''));
    if (rest.length > 2)
      response.setHeader('link', `<${pathname}?n=2&last=${rest[1]}>; rel="next"`);
    response.end(JSON.stringify({ tags: rest.slice(0, 2) }));
  });
  return { host: new URL(front.url).host, front, storage };
}
