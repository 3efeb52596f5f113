import { describeVersion } from './version';

/** Which states of a source an entry allows: a key of the manifest, and its value as written. */
export interface Selection<Key extends string = string> {
  readonly kind: Key | 'any';
  readonly value: string;
}

export const ANY: Selection<never> = { kind: 'any', value: '' };

export interface PatchRef {
  /** Relative to the project; with `from`, to the root of that package's fetched tree. */
  readonly path: string;
  readonly from?: string;
  /** Of the decoded text, with CR LF counted as LF. */
  readonly sha256: string;
}

/** The file that `signers` names. It is found and hashed as a patch is. */
export type KeyFileRef = PatchRef;

/** One exact state of a source. A kind may add fields. It is empty for a path or a project. */
export interface Pin {
  /** Full semver, from a git tag or from npm. */
  readonly version?: string;
  /** A git tag as upstream spells it, or the npm dist-tag that was asked for. */
  readonly tag?: string;
  readonly branch?: string;
  /** A git ref in full that is neither a branch nor a tag. */
  readonly ref?: string;
  /** A full commit id. */
  readonly revision?: string;
  /** Of a download as published, or of an OCI manifest. */
  readonly sha256?: string;
}

export const PRUNE_SWITCHES = [
  'docs',
  'go-tests',
  'nested-vendor',
  'non-go',
  'tests',
  'unused-packages',
] as const;
export type PruneSwitch = (typeof PRUNE_SWITCHES)[number];

/** The prune rules in force for one package. */
export interface Prune {
  /** In the order of PRUNE_SWITCHES. */
  readonly switches: readonly PruneSwitch[];
  readonly exclude: readonly string[];
}

/** The hash that names a pin's content. A list of versions may give none. */
export function hashOfPin(pin: Pin): string | undefined {
  return pin.revision ?? pin.sha256;
}

/** The shortest text that tells a person which state this is; empty for a path or a project. */
export function describePin(pin: Pin): string {
  const commit = pin.revision?.slice(0, 7);
  if (pin.branch !== undefined) return `${pin.branch}@${commit}`;
  if (pin.ref !== undefined) return `${pin.ref.replace(/^refs\//, '')}@${commit}`;
  const hash = pin.sha256?.slice(0, 7);
  // Outside git, a tag that is no version moves as a branch does.
  const tag = pin.tag && hash ? `${pin.tag}@${hash}` : pin.tag;
  return describeVersion(pin) ?? tag ?? commit ?? hash ?? '';
}
