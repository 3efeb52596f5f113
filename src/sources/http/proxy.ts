import { withoutBrackets } from '../../model/address';
import { VendorError } from '../../model/errors';

/** Settings that take the place of the environment's. */
export interface ProxySettings {
  readonly http?: string;
  readonly https?: string;
  readonly bypass?: string;
}

function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.trim() || env[name.toUpperCase()]?.trim() || undefined;
}

/** The proxy for a request, by curl's rules, which are git's too. */
export async function proxyFor(
  url: URL,
  env: NodeJS.ProcessEnv,
  settings: ProxySettings = {},
): Promise<URL | undefined> {
  const scheme = url.protocol === 'https:' ? 'https' : 'http';
  const address =
    settings[scheme] ?? variable(env, `${scheme}_proxy`) ?? variable(env, 'all_proxy');
  if (!address) return undefined;
  const bypass = settings.bypass ?? variable(env, 'no_proxy') ?? '';
  for (const rule of bypass.toLowerCase().split(/[\s,]+/))
    if (rule && (await bypasses(rule, url))) return undefined;
  const full = address.includes('://')
    ? address.replace(/^socks5h:/i, 'socks5:')
    : `http://${address}`;
  if (/^(https?|socks5):/i.test(full) && URL.canParse(full)) return new URL(full);
  throw new VendorError(
    'USAGE',
    `The proxy for ${scheme} is not an http, https or socks5 address`,
    {
      hint: `Check ${scheme.toUpperCase()}_PROXY, ALL_PROXY and any proxy in .npmrc. Percent-encode special characters in a password.`,
    },
  );
}

async function bypasses(rule: string, url: URL): Promise<boolean> {
  const host = withoutBrackets(url.hostname);
  if (rule === '*') return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(rule) ?? [];
  if (network !== undefined) {
    const { BlockList, isIP } = await import('node:net');
    const version = isIP(host);
    if (!version || isIP(network) !== version || Number(bits) > (version === 4 ? 32 : 128))
      return false;
    const family = version === 4 ? 'ipv4' : 'ipv6';
    const subnet = new BlockList();
    subnet.addSubnet(network, Number(bits), family);
    return subnet.check(host, family);
  }
  const [, name = rule, port] = /^([^:]+|\[.+\]):(\d+)$/.exec(rule) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, '');
  return host === domain || host.endsWith(`.${domain}`);
}
