import { createHash } from 'node:crypto';
import { sortedBy } from '../../../model/text';
import { ContentReader } from '../../../tree/content';
import { followLinks } from '../../../tree/symlinks';
import { byPath, type Tree } from '../../../tree/tree';

/** jsonnet-bundler's `sum` of a folder: every file's bytes, one folder at a time, with no names. */
export function jsonnetSum(tree: Tree, subdir: string): string {
  const prefix = subdir === '' ? '' : `${subdir}/`;
  const files = tree.filter(({ path }) => path.startsWith(prefix));
  const filesByPath = byPath(files);
  const hash = createHash('sha256');
  const reader = new ContentReader();
  try {
    for (const file of sortedBy(files, ({ path }) => path.replaceAll('/', '\0'))) {
      const target = followLinks(file, (path) => filesByPath.get(path));
      // Its walk ends, unnoticed, at a link to anything but a file.
      if (!target) break;
      reader.read(target, (chunk) => hash.update(chunk));
    }
  } finally {
    reader.close();
  }
  return hash.digest('base64');
}
