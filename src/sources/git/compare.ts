/** Has git find the lines that changed and the files that moved. */
import { buffer } from 'node:stream/consumers';
import type { Compare, PlainFile } from '../../patch/create';
import type { SourceContext } from '../driver';
import { streamGit } from './command';
import { importCommits, type ImportedFile } from './import';
import { newScratchRepository, withoutUsersSettings } from './scratch';

/** The files never reach the disk under their names, and no setting of the user's changes the result. */
export function compareWithGit(source: SourceContext): Compare {
  const context = withoutUsersSettings(source);
  return async (before, after) => {
    const folder = newScratchRepository(source.store);
    const asFiles = (files: readonly PlainFile[]): ImportedFile[] =>
      files.map(({ text, ...rest }) => ({ ...rest, content: Buffer.from(text) }));
    await importCommits(context, folder, { before: asFiles(before), after: asFiles(after) });
    const options = ['-r', '-p', '--text', '--indent-heuristic', '-M', '-l0', '--no-rename-empty'];
    const args = ['diff-tree', ...options, 'before', 'after'];
    return streamGit(context, { folder, args }, buffer);
  };
}
