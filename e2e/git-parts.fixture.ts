import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { stringify } from 'smol-toml';
import { gitHttpHandler, type Repository } from './support/git';
import { type Handler, serve } from './support/server';
import { World } from './support/world';

export const FILTERS = { 'uploadpack.allowFilter': 'true' };
export const WITH_GIT = { NX_VENDOR_DIRECT_GIT: '0' };

export const toml = (dependencies: object) => stringify({ dependencies });

/** git's own server, whose settings a test may change. It records what each fetch asks for. */
export class PartWorld extends World {
  settings: Record<string, string> = FILTERS;
  isOldProtocol = false;
  /** Changes a request, or with undefined turns it down. */
  meddle = (body: string): string | undefined => body;
  /** Gives what answers a request in git's place, if anything does. */
  interrupt: (body: string) => Handler | undefined = () => undefined;
  /** For what is not git's. */
  other: Handler | undefined;
  fetches: { wants: string[]; isFiltered: boolean }[] = [];
  url = '';

  static async start() {
    const world = new PartWorld();
    world.url = (await serve((request, response) => world.answer(request, response))).url;
    return world;
  }

  private answer: Handler = async (request, response) => {
    const { url, method } = request;
    if (!/info\/refs|git-upload-pack/.test(url!)) return this.other!(request, response);
    const { 'content-encoding': encoding, ...headers } = request.headers;
    const sent = await buffer(request);
    const body = this.meddle((encoding === 'gzip' ? gunzipSync(sent) : sent).toString());
    if (body === undefined) return response.writeHead(400).end();
    const instead = this.interrupt(body);
    if (instead) return instead(request, response);
    const wants = [...body.matchAll(/want ([0-9a-f]+)/g)].map(([, id]) => id!);
    if (wants.length > 0) this.fetches.push({ wants, isFiltered: body.includes('filter blob:') });
    if (this.isOldProtocol) delete headers['git-protocol'];
    const pairs = Object.entries(this.settings).map(([key, value]) => `'${key}=${value}'`);
    const env = { GIT_CONFIG_PARAMETERS: pairs.join(' ') };
    const passed = Object.assign(Readable.from([body]), { url, method, headers });
    return gitHttpHandler(join(this.root, 'upstream'), env)(passed as never, response);
  };

  /** The paths, in these versions, of the blobs that were asked for since the last call. A whole commit is `*`. */
  takeFetched(repository: Repository, ...tags: string[]) {
    const listed = tags.map((tag) => repository.git('ls-tree', '-r', tag)).join('\n');
    const paths = new Map([...listed.matchAll(/blob (\w+)\t(.*)/g)].map(([, id, at]) => [id, at]));
    return this.fetches
      .splice(0)
      .flatMap(({ wants, isFiltered }) =>
        isFiltered ? wants.flatMap((id) => paths.get(id) ?? []) : '*',
      )
      .sort();
  }

  /** A project with nothing but a manifest, on a machine with an empty store. */
  afresh(dependencies: object) {
    this.emptyStore();
    this.fetches = [];
    rmSync(join(this.root, 'app'), { recursive: true, force: true });
    return this.project(toml(dependencies));
  }
}
