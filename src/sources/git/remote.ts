import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pin } from '../../model/dependency';
import { codeOf, messageOf, VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { checkLimit } from '../../model/limits';
import type { SourceContext } from '../driver';
import { gitAddressProblem } from './address';
import { arrivedBytes } from './arrivals';
import { type GitCall, runGit, Silence } from './command';
import { DirectServer } from './direct/server';
import { commitOfRef, parseHead, parseRefs, type Refs } from './refs';
import { allowAllCores, newScratchRepository } from './scratch';
import { cloneSettings } from './settings';

// Progress is what tells a slow server from a silent one.
const FETCH = [
  'fetch',
  '--progress',
  '--no-tags',
  '--no-write-fetch-head',
  '--no-auto-gc',
  '--no-recurse-submodules',
];
const FILTERED_REMOTE = 'nx-vendor-upstream';
const RETRY_DELAYS_MS = [250, 1000];
const PASSING_FAULT =
  /error: (408|429|5\d\d)|HTTP (408|429|5\d\d)|reset by peer|Connection reset|Empty reply|early EOF|RPC failed|unexpected disconnect/i;

/**
 * Each server refuses a request by id in its own words, or just hangs up. So any failure may be a
 * refusal, unless it is on this machine, or the server never let us in or never answered.
 */
export function mayBeRefusal(error: unknown): boolean {
  const [code, message] = [codeOf(error), messageOf(error)];
  if (code === 'AUTH_FAILED' || code === 'NOT_FOUND')
    return /RPC failed; HTTP 40[34]/.test(message);
  return code === 'GIT_FAILED' || (code === 'NETWORK' && !(error instanceof Silence));
}

/** An upstream repository. Each fetch goes into a scratch repository of its own, so none needs a lock. */
export class Remote {
  readonly direct: DirectServer;

  constructor(
    private readonly context: SourceContext,
    /** The public address, for messages. */
    readonly location: string,
    /** What git is given. It may hold a secret. */
    readonly address: string,
  ) {
    const problem = gitAddressProblem(address);
    if (problem)
      throw new VendorError(
        'UNSAFE_SOURCE',
        `The git address ${JSON.stringify(location)} ${problem}`,
      );
    this.direct = new DirectServer(context, address);
  }

  async refs(): Promise<Refs> {
    return parseRefs(
      (await this.direct.list(['refs/heads/', 'refs/tags/'])) ??
        (await this.list(['--heads', '--tags'], [])),
    );
  }

  /** Apart from `refs`, since git, asked for HEAD, has a server list every ref, pull requests included. */
  async head(): Promise<Pin | undefined> {
    return parseHead(
      (await this.direct.list(['HEAD'])) ?? (await this.list(['--symref'], ['HEAD'])),
    );
  }

  async commitOf(ref: string): Promise<string | undefined> {
    const listed = (await this.direct.list([ref])) ?? (await this.list([], [ref, `${ref}^{}`]));
    return commitOfRef(listed, ref);
  }

  /** A repository that holds these commits, without their history. */
  async fetchShallow(wanted: readonly string[], idLength: number): Promise<string> {
    const folder = newScratchRepository(this.context.store, idLength);
    await this.fetch(folder, ['--depth=1'], wanted);
    return folder;
  }

  /** A repository that holds the pin's commit. Some servers refuse requests by id, so it tries wider ones. */
  async fetchCommit(pin: Pin & { revision: string }): Promise<string> {
    const { revision, tag, branch } = pin;
    const name = tag ?? branch ?? pin.ref;
    const ref = pin.ref ?? (name && `refs/${tag === undefined ? 'heads' : 'tags'}/${name}`);
    let isKnownAbsent = false;
    for (const wanted of ref === undefined ? [revision] : [revision, ref]) {
      try {
        const folder = await this.fetchShallow([wanted], revision.length);
        if (wanted === revision || (await this.findCommit(folder, revision))) return folder;
      } catch (error) {
        if (!mayBeRefusal(error)) throw error;
        isKnownAbsent ||= messageOf(error).includes('not our ref');
      }
    }
    const folder = await this.fetchHistory(revision.length);
    if (await this.findCommit(folder, revision)) return folder;
    if (pin.ref !== undefined && (await this.commitOf(pin.ref))) {
      await this.fetch(folder, [], [`+${pin.ref}:refs/followed`]);
      if (await this.findCommit(folder, revision)) return folder;
    }
    if (!isKnownAbsent) {
      // Such as those of pull requests and of changes under review.
      await this.fetch(folder, [], ['+refs/*:refs/others/*']);
      if (await this.findCommit(folder, revision)) return folder;
    }
    throw new VendorError('COMMIT_LOST', `${this.location} does not have the commit ${revision}`, {
      hint:
        ref === undefined
          ? 'Its history may have been rewritten. Choose a commit that it has, or a mirror that still holds this one.'
          : `Its history was rewritten, or ${name} was deleted. Run \`ensure --force-update <name>\` to take what it has now.`,
    });
  }

  /** `isAlone` says that no other fetch runs, so that git may take the cores and memory of a clone. */
  async fetchHistory(idLength: number, isAlone: boolean = false): Promise<string> {
    const folder = newScratchRepository(this.context.store, idLength);
    if (isAlone) allowAllCores(folder);
    await this.fetch(folder, [], ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*']);
    return folder;
  }

  /** The full id of a commit in a fetched repository, or undefined if it is absent or ambiguous. */
  async findCommit(folder: string, revision: string): Promise<string | undefined> {
    const output = await runGit(this.context, {
      args: ['cat-file', '--batch-check'],
      folder,
      input: `${revision}^{commit}\n`,
    });
    const found = /^([0-9a-f]+) commit /.exec(output.toString())?.[1];
    return found?.startsWith(revision) ? found : undefined;
  }

  async list(flags: readonly string[], patterns: readonly string[]): Promise<string> {
    const args = ['ls-remote', ...flags, '--', this.address, ...patterns];
    const folderOf = (): string => newScratchRepository(this.context.store);
    return (await this.request(`Listing ${this.location}`, args, folderOf)).toString();
  }

  /** A server without filters passes over a `--filter`, and sends everything. */
  async fetch(folder: string, flags: readonly string[], wanted: readonly string[]): Promise<void> {
    const label = `Fetching ${this.location}`;
    if (!flags.some((flag) => flag.startsWith('--filter='))) {
      await this.request(label, [...FETCH, ...flags, '--', this.address, ...wanted], () => folder);
      return;
    }
    // git writes down where a filtered fetch came from, so it is told a name, as an address may hold a secret.
    const settings = [{ key: `remote.${FILTERED_REMOTE}.url`, value: this.address }];
    const args = [...FETCH, ...flags, '--stdin', FILTERED_REMOTE];
    const input = wanted.map((each) => `${each}\n`).join('');
    const file = join(folder, 'config');
    const before = readFileSync(file);
    await this.request(label, args, () => folder, { settings, input });
    // Or else any later git would try to fetch what is absent.
    writeFileSync(file, before);
  }

  private async request(
    label: string,
    args: readonly string[],
    folderOf: () => string,
    { settings = [], input }: Pick<GitCall, 'settings' | 'input'> = {},
  ): Promise<Buffer> {
    const { context } = this;
    const { call: usual } = await cloneSettings(context, this.address);
    const call = { ...usual, settings: [...(usual.settings ?? []), ...settings], input };
    return context.throttle(() =>
      duringActivity(context.report, label, async () => {
        const folder = folderOf();
        for (let attempt = 0; ; attempt++) {
          try {
            return await this.withinDownloadLimit(folder, (signal) =>
              runGit({ ...context, signal }, { args, folder, remote: this.location, ...call }),
            );
          } catch (error) {
            const delay = RETRY_DELAYS_MS[attempt];
            const mayPass = codeOf(error) === 'NETWORK' && PASSING_FAULT.test(messageOf(error));
            if (delay === undefined || !mayPass) throw error;
            await sleep(delay, undefined, { signal: context.signal });
          }
        }
      }),
    );
  }

  /** git has no limit of its own on a fetch, so the pack that it is writing is watched. */
  private async withinDownloadLimit<T>(
    folder: string,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const size = (): number => arrivedBytes(folder);
    const { limits, signal } = this.context;
    const tooLarge = new AbortController();
    const watch = setInterval(() => size() > limits.downloadBytes && tooLarge.abort(), 250);
    try {
      return await work(AbortSignal.any([signal, tooLarge.signal]));
    } finally {
      clearInterval(watch);
      checkLimit(limits, 'downloadBytes', size(), this.location);
    }
  }
}

export interface Checkout {
  readonly remote: Remote;
  /** The scratch repository that holds the commit. */
  readonly folder: string;
  readonly commit: string;
  /** Empty, or a submodule's path with a final slash. */
  readonly prefix: string;
}
