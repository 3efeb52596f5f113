/**
 * Has ssh-keygen or gpg check one signature. They are run as git runs them, but not through it: git
 * judges an SSH key at the date that the tag claims, and lets the user's settings name other keys.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { VendorError } from '../../../model/errors';
import type { SourceContext } from '../../../sources/driver';
import { claimedTimeOf } from '../../../sources/git/release-objects';
import { remove } from '../../../system/files';
import { MissingProgram, runProcess } from '../../../system/process';
import type { Keys } from './keys';
import type { Signed } from './signature';

/** A fingerprint, or what completes "The tag". A key that `isLapsed` was in force when it claims to have signed. */
export type Finding =
  { readonly signer: string; readonly isLapsed: boolean } | { readonly problem: string };

type Tool = (args: readonly string[], input?: string) => Promise<Said>;

interface Said {
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

const ALTERED = { problem: 'has a signature that does not match its content' };

export async function checkSignature(
  context: SourceContext,
  signed: Signed,
  keys: Keys,
): Promise<Finding> {
  const { format, signature } = signed;
  if (format === 'other') return { problem: 'is signed by neither SSH nor GPG' };
  if (keys[format].length === 0)
    return { problem: `is signed by ${format.toUpperCase()}, and no such key is listed` };
  const folder = context.store.scratchPath();
  mkdirSync(folder, { mode: 0o700 });
  try {
    writeFileSync(join(folder, 'signature'), signature, 'latin1');
    writeFileSync(join(folder, 'keys'), `${keys[format].join('\n')}\n`, 'latin1');
    return await (format === 'ssh'
      ? bySsh(toolIn(context, folder, 'ssh-keygen'), signed)
      : byGpg(toolIn(context, folder, 'gpg'), signed));
  } finally {
    remove(folder);
  }
}

function toolIn({ env: users, signal }: SourceContext, cwd: string, program: string): Tool {
  // A date in a key file then means the same on every machine.
  const env = { ...users, TZ: 'UTC', LC_ALL: 'C' };
  return async (args, input = '') => {
    let stdout = '';
    const result = await runProcess(program, args, {
      cwd,
      env,
      signal,
      input: Buffer.from(input, 'latin1'),
      read: async (stream) => void (stdout = await readText(stream)),
    }).catch((error: unknown) => {
      if (!(error instanceof MissingProgram)) throw error;
      throw new VendorError(
        'SIGNATURE_REFUSED',
        `Its signature cannot be checked: ${error.message}`,
        {
          hint: `Install ${program === 'gpg' ? 'GnuPG' : 'OpenSSH 8.7 or newer'}.`,
        },
      );
    });
    return { ok: result.ok, stdout, stderr: result.ok ? '' : result.stderr };
  };
}

/** Only the exit code counts: ssh-keygen calls a signature good whoever made it. */
async function bySsh(keygen: Tool, { payload }: Signed): Promise<Finding> {
  const fingerprintIn = ({ stdout }: Said): string | undefined =>
    / key (SHA256:[\w+/]{43})\s*$/.exec(stdout)?.[1];
  const signerAt = async (...time: string[]): Promise<string | undefined> => {
    const files = ['-f', 'keys', '-s', 'signature', ...time];
    const found = await keygen(['-Y', 'find-principals', ...files]);
    for (const principal of found.ok ? found.stdout.split(/\r?\n/).filter(Boolean) : []) {
      const said = await keygen(['-Y', 'verify', '-n', 'git', '-I', principal, ...files], payload);
      if (said.ok) return fingerprintIn(said);
    }
    return undefined;
  };

  const signer = await signerAt();
  if (signer !== undefined) return { signer, isLapsed: false };
  const claimed = new Date(claimedTimeOf(payload) ?? NaN).toJSON() as string | null;
  const stamp = claimed?.replace(/\D/g, '').slice(0, 14);
  const former = stamp && (await signerAt(`-Overify-time=${stamp}`));
  if (former) return { signer: former, isLapsed: true };
  const other = await keygen(['-Y', 'check-novalidate', '-n', 'git', '-s', 'signature'], payload);
  if (other.ok)
    return { problem: `is signed by ${fingerprintIn(other)}, which is not an allowed key` };
  return /usage:|unknown option/.test(other.stderr)
    ? { problem: 'is signed by SSH, which takes OpenSSH 8.7 or newer to check' }
    : ALTERED;
}

/** Its home holds only the listed keys, and it starts no daemon and asks no key server. */
async function byGpg(gpg: Tool, { payload }: Signed): Promise<Finding> {
  const alone = ['--homedir', '.', '--no-options', '--batch', '--no-autostart', '--status-fd', '1'];
  const imported = await gpg([...alone, '--import', 'keys']);
  const verifying = ['--no-auto-key-retrieve', '--trust-model', 'always', '--verify'];
  const { ok, stdout } = await gpg([...alone, ...verifying, 'signature', '-'], payload);
  const lines = stdout.split(/\r?\n/).map((line) => line.split(' ').slice(1));
  const outcomes = lines.filter(([word = '']) =>
    /^(GOOD|BAD|ERR|EXP|EXPKEY|REVKEY)SIG$/.test(word),
  );
  if (outcomes.length > 1) return { problem: 'has several signatures' };
  const [outcome, keyId, ...details] = outcomes[0] ?? [];
  const valid = lines.find(([word]) => word === 'VALIDSIG');
  // That of the primary key, where a subkey has signed.
  const signer = valid?.[10];
  // Of a key that has both expired and been revoked, --verify tells only the first.
  const listed = outcome === 'EXPKEYSIG' && (await gpg([...alone, '--with-colons', '--list-keys']));
  const revoked = [...(listed ? listed.stdout : '').matchAll(/^[ps]ub:r:.*\nfpr:+(\w+):/gm)];
  if (outcome === 'REVKEYSIG' || revoked.some(([, key]) => key === signer || key === valid?.[1]))
    return { problem: `is signed by ${signer ?? keyId}, which is revoked` };

  if (signer && outcome === 'GOODSIG' && ok) return { signer, isLapsed: false };
  if (signer && (outcome === 'EXPKEYSIG' || outcome === 'EXPSIG'))
    return { signer, isLapsed: true };
  if (outcome !== 'ERRSIG') return ALTERED;
  if (!lines.some(([word]) => word === 'NO_PUBKEY'))
    return {
      problem: `has a signature by ${keyId} that gpg does not accept, such as one by a weak hash`,
    };
  const fingerprint = /^[\dA-F]{40,}$/.exec(details[5] ?? '')?.[0] ?? keyId;
  const doubt = imported.ok ? '' : ', or is one that gpg could not read';
  return { problem: `is signed by ${fingerprint}, which is not an allowed key${doubt}` };
}
