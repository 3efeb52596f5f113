/** Who has signed a pin. */
import type { KeyFileRef } from '../../../model/dependency';
import { VendorError } from '../../../model/errors';
import { hashPatch } from '../../../patch/hash';
import { type Pinned, readFetchedKeys } from '../../../resolve/fetched-entries';
import { readLocalKeys } from '../../../resolve/local-entries';
import type { Upstream } from '../../../resolve/upstream';
import type { ReleaseObjects, SourceContext } from '../../../sources/driver';
import { headerOf } from '../../../sources/git/release-objects';
import { sha256 } from '../../../tree/hash';
import { type Keys, readKeys } from './keys';
import { type Signed, signatureOfCommit, signatureOfTag } from './signature';
import { checkSignature, type Finding } from './tools';

export interface SignerRequest {
  readonly pinned: Pinned;
  /** The packages that may hold its key file. */
  readonly beside: readonly Pinned[];
  /** Who had signed this pin when it was locked. That key may have expired since. */
  readonly known?: string;
}

const HINT =
  'Find out why before you go on. If the key is one to trust, put its latest copy in that file. Otherwise choose another version.';

/** The fingerprint of a listed key that has signed the tag or the commit. It throws if there is none. */
export function signerOf(upstream: Upstream, request: SignerRequest): Promise<string> {
  const { name, recipe, pin } = request.pinned;
  const { sources } = upstream.run;
  return upstream.reach(name, recipe, async (spelled) => {
    const ref = recipe.signers as KeyFileRef;
    const label = ref.from === undefined ? ref.path : `${ref.from}/${ref.path}`;
    const keys = readKeys(await keyFile(upstream, request, ref, label), label);
    const judgeAs = async (isFresh: boolean): Promise<string | string[]> => {
      const objects = await sources.releaseObjects(spelled, pin, isFresh);
      return objects ? judge(sources.context, request, objects, keys) : ['it has no signatures'];
    };
    let verdict = await judgeAs(false);
    const isSettled = verdict === (request.known ?? verdict) && typeof verdict === 'string';
    if (!isSettled && !sources.context.offline) verdict = await judgeAs(true);
    if (typeof verdict === 'string') return verdict;
    const reasons = verdict.join(', and ');
    throw new VendorError('SIGNATURE_REFUSED', `No key in ${label} vouches for it: ${reasons}`, {
      hint: HINT,
    });
  });
}

async function keyFile(
  { run }: Upstream,
  { pinned, beside }: SignerRequest,
  { path, from, sha256: hash }: KeyFileRef,
  label: string,
): Promise<Buffer> {
  const holder = beside.find(({ name }) => name === from);
  const content =
    from === undefined
      ? readLocalKeys(run, pinned.name, path)
      : holder && (await readFetchedKeys(run, holder, path));
  if (content && hashPatch(content) === hash) return content;
  throw staleKeys(pinned.name, `The key file ${label} is not the one that is locked`);
}

export function staleKeys(dependency: string, message: string): VendorError {
  return new VendorError('LOCK_STALE', message, {
    dependency,
    hint: 'Run a plain `ensure`, which checks its signature.',
  });
}

/** The signer, or what is wrong with the tag and with the commit. */
async function judge(
  context: SourceContext,
  { pinned: { pin }, known }: SignerRequest,
  { tag, commit, isTagGone }: ReleaseObjects,
  keys: Keys,
): Promise<string | string[]> {
  const revision = pin.revision ?? '';
  const ofTag = tag === undefined ? undefined : signatureOfTag(tag);
  const signedName =
    ofTag && Buffer.from(headerOf(ofTag.payload, 'tag') ?? '', 'latin1').toString();
  // An old release under a new name has a good signature, and its commit may have one too.
  if (signedName !== undefined && signedName !== pin.tag)
    return [`the tag ${pin.tag} was signed under another name, ${JSON.stringify(signedName)}`];

  const check = async (signed: Signed | undefined): Promise<Finding> => {
    if (!signed) return { problem: 'is not signed' };
    const key = `signature ${sha256(JSON.stringify([signed, keys]))}`;
    return context.once(key, () => checkSignature(context, signed, keys));
  };
  const checkTag = async (): Promise<Finding> => {
    if (isTagGone) return { problem: 'is gone from upstream, or names another commit now' };
    const isOfCommit = !ofTag || headerOf(ofTag.payload, 'object') === revision;
    return isOfCommit ? check(ofTag) : { problem: 'is the tag of another tag' };
  };
  const subjects = [
    ...(pin.tag === undefined ? [] : [[`the tag ${pin.tag}`, checkTag] as const]),
    [
      `the commit ${revision.slice(0, 12)}`,
      () => check(signatureOfCommit(commit, revision)),
    ] as const,
  ];

  const problems: string[] = [];
  let other: string | undefined;
  for (const [subject, find] of subjects) {
    const found = await find();
    if ('problem' in found) problems.push(`${subject} ${found.problem}`);
    else if (found.signer === known) return known;
    else if (found.isLapsed)
      problems.push(
        `${subject} is signed by ${found.signer}, which has expired or is not yet valid`,
      );
    else if (known === undefined) return found.signer;
    else other ??= found.signer;
  }
  return other ?? problems;
}
