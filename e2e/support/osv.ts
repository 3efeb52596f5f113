import { text } from 'node:stream/consumers';
import type { Repository } from './git';
import { type Handler, serve, type Server } from './server';

export type Advisory = { id: string; affected: any[]; [key: string]: unknown };

export const CVSS = {
  critical: 'CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H',
  high: 'CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:N/I:N/A:H',
};

const MODIFIED = '2025-01-01T00:00:00Z';

/** A record as OSV has it once imported: with the tags that lead from `introduced` to `fixed`. */
export function gitAdvisory(
  id: string,
  repository: Repository,
  repo: string,
  { introduced = '0', fixed }: { introduced?: string; fixed?: string },
  more: object = {},
): Advisory {
  const lines = (...args: string[]) =>
    repository
      .git(...args)
      .split('\n')
      .filter(Boolean);
  const all = lines('rev-list', '--first-parent', fixed ? `${fixed}^` : 'HEAD');
  const commits = introduced === '0' ? all : all.slice(0, all.indexOf(introduced) + 1);
  const versions = lines('show-ref', '--tags', '--dereference')
    .map((line) => line.replace('^{}', '').split(' refs/tags/'))
    .flatMap(([commit, tag]) => (commits.includes(commit!) ? tag! : []));
  const events = [{ introduced }, ...(fixed ? [{ fixed }] : [])];
  const advisory = {
    id,
    modified: MODIFIED,
    summary: `About ${id}`,
    affected: [{ ranges: [{ type: 'GIT', repo, events }], versions }],
    ...more,
  };
  // OSV keeps these in an index of its own, and no record shows them.
  return Object.defineProperty(advisory, 'commits', { value: commits });
}

export function packageAdvisory(
  id: string,
  [ecosystem, name]: [string, string],
  { versions, fixed }: { versions: string[]; fixed?: string },
  more: object = {},
): Advisory {
  const events = [{ introduced: versions[0] }, ...(fixed ? [{ fixed }] : [])];
  const affected = [
    { package: { ecosystem, name }, ranges: [{ type: 'SEMVER', events }], versions },
  ];
  return { id, modified: MODIFIED, summary: `About ${id}`, affected, ...more };
}

const bare = (address: string) => address.replace(/^\w+:\/\/|(\.git)?\/*$/g, '');
const numbers = (tag: string) => tag.match(/\d+/g)?.join() ?? tag;

/** OSV's API on loopback. Like OSV, it minds the case of a repository, and compares only a tag's numbers. */
export class Osv {
  advisories: Advisory[] = [];
  /** The body of each POST. */
  readonly posts: any[] = [];
  pageSize = 1000;
  /** Starts each answer with a page that holds only a token, as after a timeout. */
  isSlow = false;
  server!: Server;

  static async start(...advisories: Advisory[]) {
    const osv = new Osv();
    osv.advisories = advisories;
    osv.server = await serve(osv.handler);
    return osv;
  }

  get env() {
    return { NX_VENDOR_OSV_URL: this.server.url };
  }

  private matches({ commit, package: named, version }: any) {
    const holds = ({ package: own, ranges = [], versions = [] }: any) =>
      named.ecosystem === 'GIT'
        ? ranges.some(({ repo }: any) => repo && bare(repo) === bare(named.name)) &&
          (!version || versions.map(numbers).includes(numbers(version)))
        : own?.ecosystem === named.ecosystem &&
          own.name === named.name &&
          (!version || versions.includes(version));
    return this.advisories.filter(
      (each) =>
        !each.withdrawn &&
        (commit ? (each.commits as string[])?.includes(commit) : each.affected.some(holds)),
    );
  }

  private page(query: any, shown: (advisory: Advisory) => object) {
    if (this.isSlow && !query.page_token) return { next_page_token: 'at 0' };
    const start = Number(query.page_token?.slice(3) ?? 0);
    const end = start + this.pageSize;
    const all = this.matches(query);
    const vulns = all.slice(start, end).map(shown);
    return {
      ...(vulns.length > 0 && { vulns }),
      ...(end < all.length && { next_page_token: `at ${end}` }),
    };
  }

  readonly handler: Handler = async (request, response) => {
    const send = (status: number, body: object) =>
      response.writeHead(status).end(JSON.stringify(body));
    const [, route, id = ''] = /^\/v1\/(\w+)\/?(.*)/.exec(request.url ?? '') ?? [];
    const found = this.advisories.find((each) => each.id === decodeURIComponent(id));
    if (request.method === 'GET')
      return route === 'vulns' && found
        ? send(200, found)
        : send(404, { code: 5, message: 'Bug not found.' });

    const body = JSON.parse(await text(request));
    this.posts.push(body);
    const queries = route === 'query' ? [body] : body.queries;
    const isValid = ({ commit, package: named, version }: any) =>
      commit ? !version : named?.name && ['GIT', 'npm', 'Go', 'PyPI'].includes(named.ecosystem);
    if (queries.length > 1000 || !queries.every(isValid))
      return send(400, { code: 3, message: 'invalid query' });
    if (route === 'query')
      return send(
        200,
        this.page(body, (each) => each),
      );
    send(200, {
      results: queries.map((query: any) =>
        this.page(query, ({ id, modified }) => ({ id, modified })),
      ),
    });
  };
}
