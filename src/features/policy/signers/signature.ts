/** Parts a tag or a commit into what was signed and its signature, as git does. */
import { SHA1_ID_LENGTH } from '../../../sources/git/scratch';

/** With one character for each byte. */
export interface Signed {
  readonly payload: string;
  readonly signature: string;
  readonly format: 'ssh' | 'gpg' | 'other';
}

const SIGNATURE_START =
  /(?<=\n)-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SSH SIGNATURE|SIGNED MESSAGE)-----/g;
const SIGNATURE_HEADER = /(?<=\n)(gpgsig|gpgsig-sha256) (.*\n(?: .*\n)*)/g;

function signed(payload: string, signature: string): Signed {
  if (signature.startsWith('-----BEGIN SSH ')) return { payload, signature, format: 'ssh' };
  return { payload, signature, format: signature.startsWith('-----BEGIN PGP ') ? 'gpg' : 'other' };
}

/** A tag's signature ends its message. */
export function signatureOfTag(tag: string): Signed | undefined {
  const start = [...tag.matchAll(SIGNATURE_START)].at(-1)?.index;
  return start === undefined ? undefined : signed(tag.slice(0, start), tag.slice(start));
}

/** A commit's is in a header, of which there may be one for each of git's hashes. */
export function signatureOfCommit(commit: string, id: string): Signed | undefined {
  const end = commit.includes('\n\n') ? commit.indexOf('\n\n') + 1 : commit.length;
  const headers = commit.slice(0, end);
  const name = id.length === SHA1_ID_LENGTH ? 'gpgsig' : 'gpgsig-sha256';
  const signature = [...headers.matchAll(SIGNATURE_HEADER)]
    .flatMap(([, header, value = '']) => (header === name ? value.replaceAll('\n ', '\n') : []))
    .join('');
  if (signature === '') return undefined;
  return signed(headers.replace(SIGNATURE_HEADER, '') + commit.slice(end), signature);
}
