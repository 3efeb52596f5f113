/** The JSON documents of a registry, and the way from an index to one image. */
import * as v from 'valibot';
import { unlessFails, VendorError } from '../../model/errors';
import { invalidArchive } from '../archive/formats';

export const MANIFEST_TYPES = [
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
];

const PLATFORM = v.object({
  os: v.optional(v.string(), ''),
  architecture: v.optional(v.string(), ''),
  variant: v.optional(v.string()),
});
const DESCRIPTOR = v.object({
  mediaType: v.optional(v.string(), ''),
  digest: v.pipe(v.string(), v.regex(/^(sha256:[\da-f]{64}|sha512:[\da-f]{128})$/)),
  size: v.pipe(v.number(), v.integer(), v.minValue(0)),
  annotations: v.nullish(v.record(v.string(), v.string()), {}),
  platform: v.nullish(PLATFORM),
});
const MANIFEST = v.object({
  config: DESCRIPTOR,
  layers: v.nullish(v.array(DESCRIPTOR), []),
  // Clients differ on a document that is both, so one digest could stand for two trees.
  manifests: v.optional(v.never()),
});
const INDEX = v.object({ manifests: v.array(DESCRIPTOR), layers: v.optional(v.never()) });
const IMAGE_CONFIG = v.object({
  ...PLATFORM.entries,
  rootfs: v.object({ diff_ids: v.pipe(v.array(v.string()), v.nonEmpty()) }),
});

export type Platform = v.InferOutput<typeof PLATFORM>;
export type Descriptor = v.InferOutput<typeof DESCRIPTOR>;
export type Manifest = v.InferOutput<typeof MANIFEST>;

function parse<T>(schema: v.GenericSchema<unknown, T>, bytes: Buffer): T | undefined {
  return unlessFails(() => v.parse(schema, JSON.parse(bytes.toString())));
}

/** A manifest, or the entries of an index. */
export function readDocument(bytes: Buffer, subject: string): Manifest | Descriptor[] {
  const document = parse(MANIFEST, bytes) ?? parse(INDEX, bytes)?.manifests;
  if (document) return document;
  const isOld = parse(v.object({ schemaVersion: v.literal(1) }), bytes);
  throw invalidArchive(
    subject,
    isOld ? "is in Docker's first format, which is not supported" : 'is not an OCI artifact',
  );
}

/** In milliseconds since 1970. A reproducible build writes 1970 itself, which tells nothing. */
export function creationTimeOf(document: Buffer): number | undefined {
  const annotated = v.object({ annotations: v.record(v.string(), v.string()) });
  const created = parse(annotated, document)?.annotations['org.opencontainers.image.created'];
  return Date.parse(created ?? '') || undefined;
}

/** Undefined unless the configuration describes a file system. */
export function platformOfImage(config: Buffer): Platform | undefined {
  return parse(IMAGE_CONFIG, config);
}

function nameOf({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join('/');
}

/** Each of these variants is what its architecture means without one. */
function isExactly(platform: Platform, wanted: string): boolean {
  const plain = (name: string): string => name.replace(/(?<=\/arm64)\/v8$|(?<=\/amd64)\/v1$/, '');
  return plain(nameOf(platform)) === plain(wanted);
}

function fits(platform: Platform, wanted: string): boolean {
  return isExactly(platform, wanted) || nameOf({ ...platform, variant: undefined }) === wanted;
}

function noPlatform(problem: string, hint: string): VendorError {
  return new VendorError('NOTHING_MATCHED', problem, { key: 'platform', hint });
}

export function checkPlatform(actual: Platform, wanted: string, subject: string): void {
  // Tools that only pack files leave the platform empty.
  if (nameOf(actual) === '' || fits(actual, wanted)) return;
  throw noPlatform(
    `${subject} is for ${nameOf(actual)}, not for ${wanted}`,
    'Change `platform`, or remove it.',
  );
}

/** This machine's own platform has no say, as every machine must get the same files. */
export function chooseEntry(
  index: readonly Descriptor[],
  wanted: string | undefined,
  subject: string,
): Descriptor {
  const images = index.filter(({ annotations }) => !annotations['vnd.docker.reference.type']);
  const passing = (test: typeof fits): Descriptor[] =>
    images.filter(({ platform }) => !wanted || !platform || test(platform, wanted));
  const [chosen, rival] = [passing(isExactly), passing(fits)].find(({ length }) => length) ?? [];
  if (chosen && !rival) return chosen;
  const names = new Set(images.flatMap(({ platform }) => (platform ? nameOf(platform) : [])));
  if (names.size === 0 || (chosen && names.size === 1)) {
    throw new VendorError(
      'NOTHING_MATCHED',
      `${subject} is an index of ${images.length} artifacts`,
      {
        hint: 'Name one of them by its `digest`.',
      },
    );
  }
  const problem = chosen ? 'has images for several platforms' : `has no image for ${wanted}`;
  throw noPlatform(
    `${subject} ${problem}. It has ${[...names].join(', ')}`,
    'Name one in `platform`, or name an image by its `digest`.',
  );
}
