import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { tgz } from './archives';
import type { Files } from './files';
import { type Handler, serve, type Server } from './server';

interface Packument {
  name: string;
  'dist-tags': Record<string, string>;
  versions: Record<string, any>;
  time?: Record<string, string>;
}

export interface PublishOptions {
  /** The dist-tag to move; `latest` unless it is given. */
  tag?: string;
  deprecated?: string;
  time?: Date;
  /** In place of a tarball of the files. */
  tarball?: Buffer;
  /** Fields of `dist` to replace. An undefined one is removed. */
  dist?: Record<string, string | undefined>;
}

/** An npm registry on loopback. */
export class Registry {
  readonly packuments = new Map<string, Packument>();
  /** By path. */
  readonly tarballs = new Map<string, Buffer>();
  /** If set, the Authorization header that every request needs. */
  authorization: string | undefined;
  server!: Server;

  static async start(listen: (handler: Handler) => Promise<Server> = serve) {
    const registry = new Registry();
    registry.server = await listen(registry.handler);
    return registry;
  }

  get url() {
    return this.server.url;
  }

  /** The start of this registry's keys in .npmrc. */
  get prefix() {
    return `${this.url.replace(/^https?:/, '')}/`;
  }

  /** Publishing a version again replaces it. */
  async publish(name: string, version: string, files: Files = {}, options: PublishOptions = {}) {
    const all = { 'package.json': JSON.stringify({ name, version }), ...files };
    const inFolder = Object.entries(all).map(([path, spec]) => [`package/${path}`, spec]);
    const tarball = options.tarball ?? (await tgz(Object.fromEntries(inFolder)));
    const path = `/${name}/-/${name.split('/').at(-1)}-${version}.tgz`;
    const dist = {
      tarball: this.url + path,
      shasum: createHash('sha1').update(tarball).digest('hex'),
      integrity: `sha512-${createHash('sha512').update(tarball).digest('base64')}`,
      ...options.dist,
    };
    const packument: Packument = this.packuments.get(name) ?? {
      name,
      'dist-tags': {},
      versions: {},
    };
    packument.versions[version] = { name, version, dist, deprecated: options.deprecated };
    packument['dist-tags'][options.tag ?? 'latest'] = version;
    if (options.time) packument.time = { ...packument.time, [version]: options.time.toISOString() };
    this.packuments.set(name, packument);
    this.tarballs.set(path, tarball);
    return { ...dist, path };
  }

  readonly handler: Handler = (request, response) => {
    if (this.authorization && request.headers.authorization !== this.authorization)
      return response.writeHead(401).end();
    const path = decodeURIComponent(request.url ?? '');
    const packument = this.packuments.get(path.slice(1));
    if (!packument)
      return response.writeHead(this.tarballs.has(path) ? 200 : 404).end(this.tarballs.get(path));
    const isAbbreviated = request.headers.accept?.startsWith('application/vnd.npm.install');
    const text = JSON.stringify(isAbbreviated ? { ...packument, time: undefined } : packument);
    if (!request.headers['accept-encoding']?.includes('gzip')) return response.end(text);
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(text));
  };
}
