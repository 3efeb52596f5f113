/** Where git would go for an address, and whether all that has a say in it is understood here. */
import type { SourceContext } from '../../driver';
import type { Setting } from '../environment';
import { cloneSettings } from '../settings';
import { type Channel, Declined } from './channel';
import { isProtocolAllowed, isTrue, lastValue, variable } from './values';

/** They ask for something that only git does. */
const GITS_OWN_VARIABLE = /^GIT_(TRACE(?!2)|CURL_VERBOSE$|SMART_HTTP$)/i;
const SSH_ADDRESS = /^((git\+)?ssh:\/\/|ssh\+git:\/\/|[^/\\:]{2,}:(?!\/\/|:))/;
const LOCAL_ADDRESS = /^(file:\/\/)?\/(?!\/)/;

/** Undefined for an address of any other protocol than http, ssh and file. Throws `Declined` if only git may ask. */
export async function openChannel(
  context: SourceContext,
  location: string,
  address: string,
): Promise<Channel | undefined> {
  const { env } = context;
  if (env.NX_VENDOR_DIRECT_GIT === '0') return undefined;
  const { all: settings } = await cloneSettings(context, address);
  const target = rewritten(address, settings);
  const protocol = protocolOf(target);
  if (!protocol) return undefined;

  const name = Object.keys(env).find((name) => GITS_OWN_VARIABLE.test(name) && env[name]);
  if (name !== undefined) throw new Declined(`${name} is set`);
  if (settings.some(({ key }) => key.startsWith(`remote.${address}.`)))
    throw new Declined('a remote has its address for a name');
  if ((lastValue(settings, 'protocol.version') ?? '2') !== '2')
    throw new Declined('protocol.version is set');
  const checksObjects =
    lastValue(settings, 'fetch.fsckobjects') ?? lastValue(settings, 'transfer.fsckobjects');
  if (isTrue(checksObjects ?? 'false')) throw new Declined('fsckObjects is set');
  const isFromUser = isTrue(variable(env, 'GIT_PROTOCOL_FROM_USER') ?? 'true');
  // By default, git allows a local address only where the user gave it.
  if (
    !isProtocolAllowed(protocol, settings, env, isFromUser) ||
    (protocol === 'file' && !isFromUser)
  )
    throw new Declined(`${protocol} is not allowed`);

  const route = { location, address, target, settings };
  if (protocol === 'file') return (await import('./local')).localChannel(context, route);
  return protocol === 'ssh'
    ? (await import('./ssh/channel')).sshChannel(context, route)
    : (await import('./http/channel')).httpChannel(context, route);
}

function protocolOf(target: string): string | undefined {
  if (LOCAL_ADDRESS.test(target)) return 'file';
  return SSH_ADDRESS.test(target) ? 'ssh' : /^https?(?=:\/\/)/.exec(target)?.[0];
}

/** The longest `insteadOf` wins. Among equals, it is that of the base that the settings name first. */
export function rewritten(address: string, settings: readonly Setting[]): string {
  const rules = settings.flatMap(({ key, value: start }) => {
    const base = /^url\.(.*)\.insteadof$/s.exec(key)?.[1];
    return base === undefined ? [] : [{ base, start }];
  });
  const rank = (base: string): number => rules.findIndex((rule) => rule.base === base);
  const [best] = rules
    .filter(({ start }) => address.startsWith(start))
    .sort((a, b) => b.start.length - a.start.length || rank(a.base) - rank(b.base));
  return best ? best.base + address.slice(best.start.length) : address;
}
