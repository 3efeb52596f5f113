import * as v from 'valibot';
import { COMMIT_ID } from '../../../model/names';
import { hexString, missingOldFile, readOldFile, trimmed } from '../old-file';
import { dataOf, yamlDocuments } from '../yaml';

const text = v.optional(trimmed);
const flag = v.optional(v.boolean());
const anything = v.optional(v.unknown());
const globs = v.optional(v.array(trimmed));
const versionSelection = v.optional(
  v.object({ semver: v.object({ constraints: text, prereleases: anything }) }),
);

const gitSource = v.object({
  url: trimmed,
  ref: text,
  refSelection: versionSelection,
  lfsSkipSmudge: flag,
  skipInitSubmodules: flag,
  dangerousSkipTLSVerify: flag,
  secretRef: anything,
  verification: anything,
});

const httpSource = v.object({
  url: trimmed,
  sha256: v.optional(hexString(64)),
  disableUnpack: flag,
  secretRef: anything,
});

const releaseSource = v.object({
  slug: text,
  tag: text,
  tagSelection: versionSelection,
  url: text,
  checksums: v.optional(v.record(v.string(), hexString(64)), {}),
  assetNames: globs,
  unpackArchive: v.optional(v.object({ path: trimmed })),
  http: v.optional(httpSource),
  secretRef: anything,
});

const imageFields = {
  tagSelection: versionSelection,
  dangerousSkipTLSVerify: flag,
  recursive: flag,
  secretRef: anything,
};

const chartSource = v.object({
  name: trimmed,
  version: text,
  repository: v.optional(v.object({ url: text, secretRef: anything })),
});

const content = v.looseObject({
  path: v.string(),
  git: v.optional(gitSource),
  http: v.optional(httpSource),
  directory: v.optional(v.object({ path: v.string() })),
  githubRelease: v.optional(releaseSource),
  image: v.optional(v.object({ url: trimmed, ...imageFields })),
  imgpkgBundle: v.optional(v.object({ image: trimmed, ...imageFields })),
  helmChart: v.optional(chartSource),
  includePaths: globs,
  excludePaths: globs,
  legalPaths: globs,
  ignorePaths: globs,
  newRootPath: text,
  permissions: anything,
});

const lockedContent = v.object({
  path: v.string(),
  git: v.optional(
    v.object({
      sha: v.pipe(v.string(), v.regex(COMMIT_ID, 'must be a full commit id')),
      tags: globs,
    }),
  ),
  githubRelease: v.optional(v.object({ url: text, tag: text })),
  image: v.optional(v.object({ url: text, tag: text })),
  imgpkgBundle: v.optional(v.object({ image: text, tag: text })),
  helmChart: v.optional(v.object({ version: text })),
});

function directoriesOf<T>(
  item: v.GenericSchema<unknown, T>,
): v.GenericSchema<unknown, { directories: Directory<T>[] }> {
  const contents = v.optional(v.array(item), []);
  const directory = v.object({ path: v.string(), permissions: anything, contents });
  return v.object({ directories: v.optional(v.array(directory), []) });
}

interface Directory<T> {
  readonly path: string;
  readonly permissions?: unknown;
  readonly contents: readonly T[];
}

export type GitSource = v.InferOutput<typeof gitSource>;
export type HttpSource = v.InferOutput<typeof httpSource>;
export type ReleaseSource = v.InferOutput<typeof releaseSource>;
export type ChartSource = v.InferOutput<typeof chartSource>;
export type VersionSelection = NonNullable<v.InferOutput<typeof versionSelection>>;
export type Locked = Partial<v.InferOutput<typeof lockedContent>>;
export type Content = v.InferOutput<typeof content> & {
  /** The `path` of the directory that lists it. */
  readonly parent: string;
  readonly locked: Locked;
};

export function readVendirContents(projectDir: string): Content[] {
  const config = readOldFile(projectDir, 'vendir.yml', ofKind('Config'), directoriesOf(content));
  if (!config) throw missingOldFile(projectDir, 'vendir.yml');
  const lockSchema = directoriesOf(lockedContent);
  const lock = readOldFile(projectDir, 'vendir.lock.yml', ofKind('LockConfig'), lockSchema);
  return config.directories.flatMap(({ path: parent, permissions, contents }) =>
    contents.map((item) => ({
      permissions,
      ...item,
      parent,
      locked:
        lock?.directories
          .flatMap((directory) => (directory.path === parent ? directory.contents : []))
          .find(({ path }) => path === item.path) ?? {},
    })),
  );
}

/** Picks vendir's own document. The others are Secrets and ConfigMaps, which are never looked at. */
function ofKind(kind: string): (source: string) => unknown {
  return (source) => {
    const found = yamlDocuments(source).filter(
      (document) =>
        document.get('kind') === kind && /^vendir\./.test(String(document.get('apiVersion'))),
    );
    const [document] = found;
    if (!document || found.length > 1)
      throw new Error(`There must be one document of kind ${kind}, not ${found.length}`);
    return dataOf(document);
  };
}
