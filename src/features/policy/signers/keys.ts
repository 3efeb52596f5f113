import { VendorError } from '../../../model/errors';
import { patchText } from '../../../patch/hash';

/** The public keys of one file, with one character for each byte. */
export interface Keys {
  /** In the format of ssh-keygen's allowed signers. */
  readonly ssh: readonly string[];
  /** Armoured blocks. */
  readonly gpg: readonly string[];
}

const GPG_BLOCK = /^-----BEGIN PGP PUBLIC KEY BLOCK-----[^]*?^-----END PGP PUBLIC KEY BLOCK-----/gm;
const SSH_KEY = /(^|\s)(ssh|ecdsa|sk)-[\w@.-]+\s+AAAA/;

/** Other lines are passed over, as a project's KEYS file has prose between its keys. */
export function readKeys(content: Buffer, path: string): Keys {
  const text = patchText(content).replace(/\r+\n/g, '\n');
  if (/^-----BEGIN .*PRIVATE KEY/m.test(text))
    throw invalidKeys(path, 'holds a private key', 'Take it out, and keep only the public key.');
  const ssh = text
    .replace(GPG_BLOCK, '')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !line.startsWith('#') && SSH_KEY.test(line))
    // A line of a .pub file names no principal.
    .map((line) => (SSH_KEY.exec(line)?.index === 0 ? `* ${line}` : line));
  const gpg = text.match(GPG_BLOCK) ?? [];
  if (ssh.length + gpg.length > 0) return { ssh, gpg };
  throw invalidKeys(
    path,
    'holds no public key',
    'Put in it the lines of SSH allowed signers or of .pub files, or what `gpg --export --armor` prints.',
  );
}

function invalidKeys(path: string, problem: string, hint: string): VendorError {
  return new VendorError('SIGNERS_INVALID', `The key file ${path} ${problem}`, { path, hint });
}
