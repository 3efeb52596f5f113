/** The JSON files of a database on disk. */
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { asVendorError, messageOf, VendorError } from '../../../model/errors';
import { interruptible, withOpenFile } from '../../../sources/archive/bytes';
import { zipEntries } from '../../../sources/archive/zip';
import type { SourceContext } from '../../../sources/driver';

const MOST_RECORD_BYTES = 256 * 1024 ** 2;

type Take = (label: string, content: Buffer) => void;

export function damaged(label: string, problem: string): VendorError {
  return new VendorError('DATABASE_INVALID', `${label} ${problem}`, {
    hint: 'It may hold an advisory, so it cannot be passed over. Download the database again.',
  });
}

/** Hidden folders are left out. A symlink is followed, but no folder is read twice. */
function* filesBelow(path: string, seen: Set<string>): Generator<string> {
  const real = realpathSync(path);
  if (seen.has(real)) return;
  seen.add(real);
  for (const entry of readdirSync(path, { withFileTypes: true })) {
    if (entry.name.startsWith('.')) continue;
    const below = join(path, entry.name);
    if ((entry.isSymbolicLink() ? statSync(below) : entry).isDirectory())
      yield* filesBelow(below, seen);
    else if (/\.(json|zip)$/i.test(entry.name)) yield below;
  }
}

export async function eachJsonFile(
  context: SourceContext,
  path: string,
  take: Take,
): Promise<void> {
  const files = statSync(path).isDirectory() ? filesBelow(path, new Set()) : [path];
  for await (const file of interruptible(files, context.signal)) {
    if (/\.json$/i.test(file)) take(file, readFileSync(file));
    else await eachInZip(context, file, take);
  }
}

async function eachInZip(context: SourceContext, path: string, take: Take): Promise<void> {
  // macOS adds `._name.json` beside each file that it zips.
  const isJson = (name: string): boolean => /(^|\/)[^./][^/]*\.json$/i.test(name);
  try {
    await withOpenFile(path, async (file) => {
      for await (const { entry, name, content } of zipEntries(file, context.signal)) {
        if (!isJson(name)) continue;
        if (entry.uncompressedSize > MOST_RECORD_BYTES) throw new Error(`${name} is too large`);
        const chunks: Buffer[] = [];
        for await (const chunk of await content(name)) chunks.push(chunk);
        take(`${name} in ${path}`, Buffer.concat(chunks));
      }
    });
  } catch (error) {
    throw asVendorError(error) ?? damaged(path, `is not a sound zip: ${messageOf(error)}`);
  }
}
