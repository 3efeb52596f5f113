import { join, relative } from 'node:path';
import { formatLock } from '../../lock/format';
import { describePin } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { readIfPresent } from '../../system/files';
import { readContent } from '../../tree/content';
import { byPath, isSameFile } from '../../tree/tree';
import { readCopy } from '../copies/inspect';
import type { Layout } from '../layout/layout';
import type { Conflicted } from '../patches/carry';
import type { Plan } from '../plan/plan';
import type { Step } from '../plan/steps';
import type { Run } from '../run';
import type { FileWrite } from '../write/file-write';
import { isOwnFile } from '../write/journal';
import { type MergeState, SAVED_FILE } from './state';
import { MERGE_FOLDER, STATE_FILE } from './waiting';

/** The plan's copies, with the record of a waiting merge in place of its other writes. */
export function beginMerge(run: Run, plan: Plan, conflicted: readonly Conflicted[]): Plan {
  const { dir, layout, manifestBytes, manifestSource } = plan.project;
  const linked = conflicted.find(({ entry: { name } }) => {
    const { digest } = plan.lock.packages.find((picked) => picked.name === name) ?? {};
    const isWritten = plan.steps.some((step) => step.name === name && 'wanted' in step);
    return !isWritten && layout.listedDigestOf(name) !== digest;
  });
  if (linked) {
    throw new VendorError('NOT_PATCHABLE', 'A link stands in for the copy, which a merge needs', {
      dependency: linked.entry.name,
      hint: 'Nothing was changed. End the link, and run this command again.',
    });
  }
  if (!isOwnFile(dir, STATE_FILE)) {
    throw new VendorError('UNSAFE_PATH', `${MERGE_FOLDER} lies behind a symlink`, {
      path: MERGE_FOLDER,
      hint: 'Nothing is written through a symlink. Move it away.',
    });
  }

  const { copies, bytes } = saveCopies(layout, plan.steps);
  const state: MergeState = {
    version: 1,
    lock: formatLock(plan.lock),
    conflicted: conflicted.map(({ entry, from, digest, conflicts }) => ({
      name: entry.name,
      from,
      to: describePin(entry.pin),
      digest,
      conflicts: conflicts.map(({ patch, paths, message }) => ({
        patch,
        paths: [...paths],
        message,
      })),
    })),
    patches: Object.fromEntries(
      [...run.pendingFiles].map(([file, patch]) => [relative(dir, file), patch.toString('base64')]),
    ),
    copies,
    manifest:
      manifestBytes && !manifestBytes.equals(manifestSource)
        ? { before: manifestBytes.toString('base64'), after: manifestSource.toString('base64') }
        : undefined,
  };
  const write = (path: string, after: Buffer): FileWrite => {
    const file = join(dir, path);
    return { file, before: readIfPresent(file), after, comesFirst: path !== STATE_FILE };
  };
  return {
    ...plan,
    lockChanges: [],
    followers: [],
    conflicts: conflicted.flatMap(({ conflicts }) => conflicts),
    isJournaled: true,
    writes: [
      write(`${MERGE_FOLDER}/.gitignore`, Buffer.from('*\n')),
      write(SAVED_FILE, bytes),
      write(STATE_FILE, Buffer.from(`${JSON.stringify(state)}\n`)),
    ],
  };
}

/** A listing does not tell a file's line ends, and the store may be emptied, so the bytes are kept. */
function saveCopies(
  layout: Layout,
  steps: readonly Step[],
): { copies: MergeState['copies']; bytes: Buffer } {
  const contents: Buffer[] = [];
  let end = 0;
  const names = new Set(steps.map(({ name }) => name));
  const copies = [...names].map((name): MergeState['copies'][number] => {
    const { presence, files, listed } = readCopy(...placeBefore(layout, name, steps));
    if (!listed) return { name, before: presence === 'absent' ? 'absent' : 'locked' };
    const present = byPath(files);
    const intact = listed.flatMap((file) => {
      const found = present.get(file.path);
      return found && isSameFile(found, file) ? found : [];
    });
    if (intact.length < listed.length) return { name, before: 'locked' };
    const before = intact.map((file) => {
      const { path, kind, hash, size } = file;
      contents.push(readContent(file));
      end += size;
      return { path, kind, hash, size, offset: end - size };
    });
    return { name, before };
  });
  return { copies, bytes: Buffer.concat(contents) };
}

/** Where a copy is until the steps are taken. A change of `dest` or `vendor-dir` may be among them. */
function placeBefore(layout: Layout, name: string, steps: readonly Step[]): [Layout, string] {
  const own = steps.filter((step) => step.name === name);
  for (const step of own) {
    if ('former' in step) return [step.from, step.former.name];
    if (step.action === 'move' && step.listing !== undefined) return [step.from, name];
    if (step.action === 'remove' && step.at && own.length > 1) return [step.at, name];
  }
  return [layout, name];
}
