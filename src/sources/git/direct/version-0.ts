/**
 * Version 2's commands, put to a server that speaks version 0: an old one, or any behind an sshd
 * that does not accept GIT_PROTOCOL. See gitprotocol-pack(5).
 */
import { Declined } from './channel';
import type { Command, Dialect, Request } from './dialect';
import { FLUSH, packet } from './packets';

/** Arguments in version 2, and capabilities in version 0. A request means the same without them. */
const OPTIONS = ['ofs-delta', 'no-progress', 'thin-pack', 'include-tag'];

interface Ref {
  readonly id: string;
  peeled?: string;
}

export function version0(advertised: readonly string[]): Dialect {
  const lines = advertised.filter((line) => !/^(version 1$|shallow )/.test(line));
  const offered = new Set(lines[0]?.split('\0')[1]?.split(' '));
  const refs = new Map<string, Ref>();
  for (const line of lines) {
    const [, id, name, peels] = /^([0-9a-f]{40}) ([^\0 ^]+)(\^\{\})?(?:\0|$)/.exec(line) ?? [];
    if (id === undefined || name === undefined)
      throw new Declined('its list of refs is not understood');
    const tag = peels && refs.get(name);
    if (tag) tag.peeled = id;
    else if (!peels) refs.set(name, { id });
  }
  // What a filter leaves out has to be asked for by id.
  const filters = offered.has('filter') && offered.has('allow-reachable-sha1-in-want');
  const features = [...(offered.has('shallow') ? ['shallow'] : []), ...(filters ? ['filter'] : [])];
  return {
    version: 0,
    capabilities: ['ls-refs', `fetch=${features.join(' ')}`],
    requestFor(command) {
      if (command.name === 'fetch') return fetchRequest(command, refs, offered, features);
      if (command.name !== 'ls-refs') throw new Declined(`it has no ${command.name}`);
      listRefs(command, refs, offered);
      return undefined;
    },
  };
}

function valuesOf(lines: Iterable<string>, start: string): string[] {
  return [...lines].flatMap((line) => (line.startsWith(start) ? line.slice(start.length) : []));
}

function listRefs(
  { args, take }: Command,
  refs: ReadonlyMap<string, Ref>,
  offered: ReadonlySet<string>,
): void {
  const prefixes = valuesOf(args, 'ref-prefix ');
  for (const [name, { id, peeled }] of refs) {
    if (prefixes.length > 0 && !prefixes.some((prefix) => name.startsWith(prefix))) continue;
    const [target] = valuesOf(offered, `symref=${name}:`);
    const parts = [id, name, target && `symref-target:${target}`, peeled && `peeled:${peeled}`];
    take(Buffer.from(parts.filter(Boolean).join(' ')));
  }
}

function fetchRequest(
  { args, take }: Command,
  refs: ReadonlyMap<string, Ref>,
  offered: ReadonlySet<string>,
  features: readonly string[],
): Request {
  const [depths, filters] = [valuesOf(args, 'deepen '), valuesOf(args, 'filter ')];
  const isUnderstood = (arg: string): boolean =>
    /^(want |done$)/.test(arg) ||
    OPTIONS.includes(arg) ||
    (arg.startsWith('deepen ') && features.includes('shallow')) ||
    (arg.startsWith('filter ') && features.includes('filter'));
  if (!offered.has('side-band-64k') || !args.every(isUnderstood))
    throw new Declined('it lacks a capability');

  const chosen = [
    'side-band-64k',
    ...OPTIONS.filter((option) => args.includes(option) && offered.has(option)),
    ...(filters.length > 0 ? ['filter'] : []),
  ];
  const wanted = valuesOf(args, 'want ').map((id) => askableId(id, refs, offered));
  const lines = [
    ...wanted.map((id, index) => ['want', id, ...(index === 0 ? chosen : [])].join(' ')),
    ...depths.map((depth) => `deepen ${depth}`),
    ...filters.map((filter) => `filter ${filter}`),
  ];

  let section: 'shallow' | 'acknowledgment' | 'pack' =
    depths.length > 0 ? 'shallow' : 'acknowledgment';
  return {
    body: `${lines.map(packet).join('')}${FLUSH}${packet('done')}`,
    read(data) {
      if (section === 'pack') {
        if (data) take(data);
        return data === undefined;
      }
      if (section === 'shallow') {
        if (data === undefined) section = 'acknowledgment';
        return false;
      }
      if (data?.toString().trimEnd() !== 'NAK') throw new Declined('its answer is not understood');
      section = 'pack';
      take(Buffer.from('packfile\n'));
      return false;
    },
  };
}

/** Most such servers give only what a ref names, so an annotated tag stands in for its commit. */
function askableId(
  id: string,
  refs: ReadonlyMap<string, Ref>,
  offered: ReadonlySet<string>,
): string {
  if (offered.has('allow-reachable-sha1-in-want')) return id;
  const all = [...refs.values()];
  const ref = all.find((one) => one.id === id) ?? all.find(({ peeled }) => peeled === id);
  if (ref === undefined) throw new Declined('it gives only the tips of refs');
  return ref.id;
}
