/** OSV's API. An answer that is not whole is an error, as it would pass for "nothing found". */
import * as v from 'valibot';
import { GIT } from '../../../model/advisory';
import { unlessFails, VendorError } from '../../../model/errors';
import type { SourceContext } from '../../../sources/driver';
import { fetchText } from '../../../sources/http/client';
import { statusFailure } from '../../../sources/http/request';
import { allOrAbort, remember } from '../../../system/tasks';
import type { OsvQuery } from '../model';
import type { Answer, Answers, Subject } from './advisories';
import { allQueries, queriesOf } from './queries';
import { isWithdrawn, type OsvRecord, RECORD } from './record';

const VARIABLE = 'NX_VENDOR_OSV_URL';
const DEFAULT_ADDRESS = 'https://api.osv.dev';
const BATCH_SIZE = 1000;
const MOST_PAGES = 200;
const MOST_BYTES = 128 * 1024 ** 2;
const HINT = 'Try again later, or work from a download with --database.';

const TOKEN = v.nullish(v.string());
/** OSV says `{}` where nothing matches, so only the absence of other keys tells that from an error. */
const isPage = (page: object): boolean => !['code', 'error', 'message'].some((key) => key in page);
const pageOf = <Item extends v.GenericSchema>(
  item: Item,
): v.GenericSchema<unknown, Page<v.InferOutput<Item>>> =>
  v.pipe(
    v.custom<object>(
      (page) => typeof page === 'object' && !!page && !Array.isArray(page) && isPage(page),
    ),
    v.object({ vulns: v.nullish(v.array(item)), next_page_token: TOKEN }),
  );
const BATCH = v.object({ results: v.array(pageOf(v.object({ id: v.string() }))) });
const RECORDS = pageOf(RECORD);

interface Page<Item> {
  readonly vulns?: readonly Item[] | null;
  readonly next_page_token?: string | null;
}

/** It may hold a sign-in. */
export function osvAddress(env: NodeJS.ProcessEnv): string {
  const address = env[VARIABLE]?.trim() || DEFAULT_ADDRESS;
  if (/^https?:\/\/[^?#]+$/i.test(address) && URL.canParse(address))
    return address.replace(/\/+$/, '').replace(/\/v1$/, '');
  throw new VendorError('USAGE', `${VARIABLE} is not a plain http or https address`, {
    hint: `Correct it, or unset it for ${DEFAULT_ADDRESS}.`,
  });
}

export class OsvApi {
  private readonly records = new Map<string, Promise<OsvRecord>>();
  private readonly listings = new Map<string, Promise<OsvRecord[]>>();

  constructor(
    private readonly context: SourceContext,
    private readonly address: string,
    /** Ends the other requests, once one has failed. */
    private readonly abort: () => void,
  ) {}

  async answers(subjects: readonly Subject[]): Promise<Answers> {
    const ids = await this.matchAll(allQueries(subjects));
    const idsOf = (query: OsvQuery): string[] => [...(ids.get(JSON.stringify(query)) ?? [])];
    const matched = (queries: readonly OsvQuery[]): Promise<OsvRecord[]> =>
      this.all(queries.flatMap(idsOf).map((id) => this.record(id)));

    const answer = async (subject: Subject): Promise<[Subject, Answer]> => {
      const queries = queriesOf(subject);
      const known = queries.byName.filter((query) => idsOf(query).length > 0);
      // OSV's index lacks the commits of forks, pull requests and most side branches.
      const isBare = subject.ecosystem === GIT && subject.version === undefined;
      const listed = this.all((isBare ? known : []).map((query) => this.listing(query)));
      const [byCommit = [], byVersion = [], toMatch = []] = (
        await this.all([
          matched(queries.byCommit),
          matched(queries.byVersion),
          listed.then((all) => all.flat()),
        ])
      ).map((records) => records.filter((record) => !isWithdrawn(record)));
      const isKnown = known.length + byCommit.length + byVersion.length > 0;
      return [subject, { byCommit, byVersion, toMatch, isKnown }];
    };
    return new Map(await this.all(subjects.map(answer)));
  }

  /** The ids that each query matches, by its JSON. One by name alone is followed only until it has any. */
  private async matchAll(queries: readonly OsvQuery[]): Promise<Map<string, Set<string>>> {
    const ids = new Map<string, Set<string>>();
    const follow = async (batch: readonly OsvQuery[]): Promise<void> => {
      let open: { query: OsvQuery; token?: string }[] = batch.map((query) => ({ query }));
      for (let page = 1; open.length > 0; page++) {
        this.checkPages(page);
        const body = { queries: open.map(({ query, token }) => ({ ...query, page_token: token })) };
        const { results } = await this.request('querybatch', BATCH, body);
        if (results.length !== open.length)
          throw this.unsound(`answered ${results.length} of ${open.length} queries`);
        open = open.flatMap(({ query }, at) => {
          const { vulns, next_page_token: token } = results[at] ?? {};
          const found = remember(ids, JSON.stringify(query), () => new Set<string>());
          for (const { id } of vulns ?? []) found.add(id);
          const isAnswered = found.size > 0 && !('commit' in query || 'version' in query);
          return token && !isAnswered ? { query, token } : [];
        });
      }
    };
    const batches = Array.from({ length: Math.ceil(queries.length / BATCH_SIZE) }, (_, at) =>
      queries.slice(at * BATCH_SIZE, (at + 1) * BATCH_SIZE),
    );
    await this.all(batches.map(follow));
    return ids;
  }

  private record(id: string): Promise<OsvRecord> {
    return remember(this.records, id, () =>
      this.request(`vulns/${encodeURIComponent(id)}`, RECORD),
    );
  }

  /** Whole records, which spares a request for each. */
  private listing(query: OsvQuery): Promise<OsvRecord[]> {
    return remember(this.listings, JSON.stringify(query), async () => {
      const records: OsvRecord[] = [];
      for (let page = 1, token: string | undefined; page === 1 || token; page++) {
        this.checkPages(page);
        const answer = await this.request('query', RECORDS, { ...query, page_token: token });
        records.push(...(answer.vulns ?? []));
        token = answer.next_page_token ?? undefined;
      }
      if (records.length === 0) throw this.unsound('did not give the records that it has listed');
      return records;
    });
  }

  private async request<Result>(
    route: string,
    schema: v.GenericSchema<unknown, Result>,
    body?: object,
  ): Promise<Result> {
    const address = `${this.address}/v1/${route}`;
    const sent = body && {
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    };
    const { status, text } = await fetchText(this.context, address, {
      ...sent,
      maxBytes: MOST_BYTES,
    });
    const json = unlessFails(() => JSON.parse(text) as { message?: unknown } | null);
    // This is how it refuses an ecosystem that it does not have.
    if (status === 400 && typeof json?.message === 'string') {
      throw new VendorError('NETWORK', `OSV refused a query: ${json.message.slice(0, 200)}`, {
        hint: 'Check the "audit" keys in vendor.toml. --dry-run lists the queries.',
      });
    }
    if (status !== 200) throw statusFailure(status, address, {});
    const parsed = v.safeParse(schema, json);
    if (parsed.success) return parsed.output;
    throw this.unsound(`gave an answer to ${route} that is not in OSV's format`);
  }

  private all<T>(tasks: readonly Promise<T>[]): Promise<T[]> {
    return allOrAbort(tasks, this.abort);
  }

  private checkPages(page: number): void {
    if (page > MOST_PAGES) throw this.unsound(`has not finished after ${MOST_PAGES} pages`);
  }

  private unsound(what: string): VendorError {
    return new VendorError('NETWORK', `${new URL(this.address).host} ${what}`, { hint: HINT });
  }
}
