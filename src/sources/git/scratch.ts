import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Store } from '../../store/store';
import type { GitContext } from './command';

export const SHA1_ID_LENGTH = 40;

// The sizes keep git's memory small whatever the repository holds.
const SETTINGS = `[core]
bare = true
hooksPath = no-hooks
fsync = none
longpaths = true
bigFileThreshold = 32m
packedGitWindowSize = 16m
packedGitLimit = 64m
[fetch]
unpackLimit = 1
[fastimport]
unpackLimit = 0
[pack]
threads = 1
writeReverseIndex = false
`;
const SHA256_SETTINGS =
  '[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n';

/** An empty repository, written by hand, which saves a process and leaves out the user's templates and hooks. */
export function newScratchRepository(store: Store, idLength: number = SHA1_ID_LENGTH): string {
  const folder = store.scratchPath();
  for (const part of ['objects/pack', 'refs']) mkdirSync(join(folder, part), { recursive: true });
  writeFileSync(join(folder, 'HEAD'), 'ref: refs/heads/unborn\n');
  writeFileSync(
    join(folder, 'config'),
    idLength === SHA1_ID_LENGTH ? SETTINGS : SETTINGS + SHA256_SETTINGS,
  );
  return folder;
}

export function allowAllCores(folder: string): void {
  appendFileSync(join(folder, 'config'), '[pack]\nthreads = 0\n');
}

/** For work in a scratch repository that must give everyone the same result. The files named here do not exist. */
export function withoutUsersSettings(context: GitContext): GitContext {
  const { signal, limits, report } = context;
  const kept = Object.entries(context.env).filter(([name]) => !/^GIT_(?!EXEC_PATH$)/i.test(name));
  const env = {
    ...Object.fromEntries(kept),
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_CONFIG_GLOBAL: 'no-settings',
    GIT_ATTR_NOSYSTEM: '1',
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'core.attributesFile',
    GIT_CONFIG_VALUE_0: 'no-attributes',
  };
  return { env, signal, limits, report };
}

/** The hash that a repository with this id uses. */
export function algorithmOfId(id: string): 'sha1' | 'sha256' {
  return id.length === SHA1_ID_LENGTH ? 'sha1' : 'sha256';
}
