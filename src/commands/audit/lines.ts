import { type KeyPath, parseSyntaxTree, startsWith } from '../../manifest/syntax-tree';
import { readToml } from '../../manifest/toml';
import { unlessFails } from '../../model/errors';
import type { Project } from '../../project/load';

/** The line of vendor.toml at which a key is first written. */
export function lineFinder({
  manifestSource,
  manifestFile,
}: Project): (path: KeyPath) => number | undefined {
  const normal = (path: KeyPath): KeyPath =>
    path.map((key) => (typeof key === 'string' ? key.normalize('NFC') : key));
  let definitions: ReturnType<typeof parseSyntaxTree>['definitions'] | undefined;
  return (path) => {
    definitions ??=
      unlessFails(() => parseSyntaxTree(readToml(manifestSource, manifestFile).text).definitions) ??
      [];
    return definitions.find((each) => startsWith(normal(each.path), path))?.node.loc.start.line;
  };
}
