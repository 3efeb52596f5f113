import SemVer from 'semver/classes/semver';
import { unlessFails, VendorError } from '../../model/errors';
import type { SourceContext } from '../driver';
import { fetchText } from '../http/client';
import { statusFailure } from '../http/request';
import { listedIntegrity } from './integrity';
import type { Registry } from './registry';

const ABBREVIATED = 'application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*';
const MAX_BYTES = 256 * 1024 ** 2;
const PACKAGE_NAME = /^(@[\w~!*'()-][\w.~!*'()-]*\/(?!\.+$)|(?!\.))[\w.~!*'()-]+$/;

export interface Release {
  readonly version: string;
  readonly integrity?: string;
  readonly deprecated?: boolean;
  /** It may hold a secret, so the store does not keep it. */
  readonly tarball?: string;
}

/** What a registry says about one package. */
export interface Packument {
  readonly tags: readonly (readonly [tag: string, version: string])[];
  readonly releases: readonly Release[];
}

/** Asks once in a process. Offline, it gives the last answer. */
export async function packumentOf(
  context: SourceContext,
  registry: Registry,
  name: string,
): Promise<Packument> {
  if (!PACKAGE_NAME.test(name)) {
    throw new VendorError('NOT_FOUND', `${JSON.stringify(name)} is not an npm package name`, {
      hint: 'Give the name alone, as in `npm = "@scope/name"`, and any range under `version`.',
    });
  }
  const address = addressOfPackage(registry, name);
  const noteKey = ['npm-packument', address];
  const noted = context.offline ? context.store.readNote<Packument>(noteKey) : undefined;
  if (noted) return noted;

  const signIn = registry.options.authorize?.(new URL(address));
  return context.once(`npm ${address} ${signIn}`, async () => {
    const { text, subject } = await fetchDocument(context, registry, name, ABBREVIATED);
    const packument = parsePackument(text);
    if (!packument) {
      throw new VendorError('NETWORK', `Could not get ${subject}: the answer is not a package`, {
        hint: 'Check the registry in .npmrc. A proxy or a sign-in page may be in the way.',
      });
    }
    if (packument.releases.length === 0) {
      throw new VendorError('NOT_FOUND', `${registry.url.host} has no version of ${name}`, {
        hint: 'The package was unpublished. Check the name, or use another source.',
      });
    }
    const releases = packument.releases.map(({ tarball, ...release }) => release);
    context.store.writeNote(noteKey, { ...packument, releases });
    return packument;
  });
}

export function addressOfPackage(registry: Registry, name: string): string {
  return registry.url.href + name.replace('/', '%2f');
}

/** `subject` names it in a message. */
export async function fetchDocument(
  context: SourceContext,
  registry: Registry,
  name: string,
  accept: string,
): Promise<{ text: string; subject: string }> {
  const address = addressOfPackage(registry, name);
  const subject = `the npm package ${name} from ${registry.url.host}`;
  const options = { ...registry.options, subject, headers: { accept }, maxBytes: MAX_BYTES };
  const { status, text } = await fetchText(context, address, options);
  if (status !== 200) throw statusFailure(status, address, options);
  return { text, subject };
}

export function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

/** The oldest packages have versions such as `1.0.0beta`. */
export function fullVersion(text: unknown): string | undefined {
  return unlessFails(() => new SemVer(text as string, { loose: true }).version);
}

function parsePackument(text: string): Packument | undefined {
  const document = fieldsOf(unlessFails((): unknown => JSON.parse(text)));
  if (document.versions === undefined && document.name === undefined) return undefined;
  const releases = new Map<string, Release>();
  for (const [key, manifest] of Object.entries(fieldsOf(document.versions))) {
    const version = fullVersion(key);
    if (version === undefined || (releases.has(version) && key !== version)) continue;
    const { dist, deprecated } = fieldsOf(manifest);
    const { integrity, shasum, tarball } = fieldsOf(dist);
    releases.set(version, {
      version,
      integrity: listedIntegrity(integrity, shasum),
      deprecated: deprecated ? true : undefined,
      tarball: typeof tarball === 'string' ? tarball : undefined,
    });
  }
  const tags = Object.entries(fieldsOf(document['dist-tags'])).flatMap(([tag, value]) => {
    const version = fullVersion(value);
    return version === undefined ? [] : [[tag, version] as const];
  });
  return { tags, releases: [...releases.values()] };
}
