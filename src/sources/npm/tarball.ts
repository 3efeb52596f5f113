import { createHash } from 'node:crypto';
import { lockLacks, offlineError, VendorError } from '../../model/errors';
import type { PackWriter } from '../../store/pack';
import { interruptible, withOpenFile } from '../archive/bytes';
import { withPublishedFile } from '../archive/published';
import type { TarRules } from '../archive/tar/unpack';
import { refuseWebPage, unpack } from '../archive/unpack';
import type { SourceContext } from '../driver';
import type { Download } from '../http/client';
import { formatIntegrity, LOCKED_ALGORITHM, type NpmPin, parseIntegrity } from './integrity';
import { packumentOf } from './packument';
import { registryOf, tarballAddress } from './registry';

const NPM_RULES: TarRules = {
  place: (name) => /^[^/]*\/+(.+)$/s.exec(name)?.[1],
  links: false,
  endBlocks: 2,
};
const ACCEPT_HINT =
  'Find out why. If the new package is right, accept it with `ensure --force-update <name>`.';

/** Downloads one version, checks it against the pin, and unpacks it as npm would. It gives the integrity to lock. */
export async function fetchPackage(
  context: SourceContext,
  name: string,
  pin: NpmPin,
  writer: PackWriter,
): Promise<string> {
  const subject = `${name}@${pin.version}`;
  if (context.offline) throw offlineError(`The store does not hold ${subject}`);
  const registry = await registryOf(context, name);
  const { host } = registry.url;
  const { releases } = await packumentOf(context, registry, name);
  const release = releases.find(({ version }) => version === pin.version);
  if (release?.tarball === undefined) {
    throw new VendorError('NOT_FOUND', `${host} does not offer ${subject}`, {
      hint: 'It was unpublished, or this registry lacks it. Run `update <name>` to move to another version.',
    });
  }
  const expected = parseIntegrity(pin.integrity ?? '');
  if (!expected) {
    throw release.integrity === undefined
      ? new VendorError('ARCHIVE_INVALID', `${host} gives no integrity value for ${subject}`, {
          hint: 'Pick another version, or vendor its tarball as a `url`.',
        })
      : lockLacks('valid integrity', subject);
  }

  const { algorithm } = expected;
  const options = {
    ...registry.options,
    subject: `${subject} from ${host}`,
    name: 'package.tgz',
    algorithm,
    expected: expected.hash,
  };
  const address = tarballAddress(registry, release.tarball);
  return withPublishedFile(context, address, options, async (download) => {
    const downloaded = { download, name: options.name, subject };
    if (download.hash.equals(expected.hash)) {
      await unpack(context, downloaded, writer, NPM_RULES);
      const hash = algorithm === LOCKED_ALGORITHM ? download.hash : await rehash(context, download);
      return formatIntegrity({ algorithm: LOCKED_ALGORITHM, hash });
    }
    refuseWebPage(downloaded, 'Check the registry and its token in .npmrc.');
    const [wanted, actual] = [expected, { algorithm, hash: download.hash }].map(formatIntegrity);
    throw release.integrity === wanted
      ? new VendorError(
          'CONTENT_CHANGED',
          `The tarball of ${subject} has integrity ${actual}, but ${host} lists ${wanted}`,
          { hint: "Try again. If it keeps happening, tell the registry's owner." },
        )
      : new VendorError(
          'CONTENT_CHANGED',
          `${subject} was republished: its integrity was ${wanted}, and is now ${actual}`,
          { hint: ACCEPT_HINT },
        );
  });
}

function rehash({ signal }: SourceContext, download: Download): Promise<Buffer> {
  return withOpenFile(download.file, async (file) => {
    const hash = createHash(LOCKED_ALGORITHM);
    for await (const chunk of interruptible(file.chunks(), signal)) hash.update(chunk);
    return hash.digest();
  });
}
