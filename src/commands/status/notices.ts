/** The third-party notices of a release. They hold no date and no path of this machine, so one lock gives one text. */
import { licenceOf, licenceTestOf } from '../../features/policy/licences/detect';
import { wayTo } from '../../features/links/records';
import type { LockedPackage } from '../../lock/lock';
import { unlockedSettings } from '../../manifest/manifest';
import { describePin } from '../../model/dependency';
import { codeOf, VendorError } from '../../model/errors';
import type { Warning } from '../../model/events';
import { isSatisfied, parseExpression } from '../../model/spdx';
import { listSome, oneLine, sortedBy } from '../../model/text';
import { withLockedFiles } from '../../project/copies/locked-files';
import { findProjectsBelow } from '../../project/graph/projects';
import { findProjectDir, loadProject, type Project, stalenessOf } from '../../project/load';
import { type Call, type Run, withRun } from '../../project/run';
import { findWorkspaceRoot } from '../../project/workspace';
import { Shaper } from '../../resolve/shaper';
import type { Wanted } from '../../resolve/wanted';
import { isOnDisk, kindOf } from '../../sources/recipe';
import { decodeText } from '../../system/encoding';
import { readContent } from '../../tree/content';
import { isLegalText } from '../../tree/legal';
import type { ListedFile, Tree } from '../../tree/tree';
import { warnOfGap } from './status';

const HEADING =
  'THIRD-PARTY NOTICES\n\nThis software includes the following packages, each under its own terms.\n';
const RULE = '='.repeat(80);
/** These ask for no notice, and nobody but its owner knows what a LicenseRef asks for. */
const NEEDS_NO_TEXT = /^(0BSD|MIT-0|CC0-1\.0|Unlicense|WTFPL|blessing|LicenseRef-.*)$/;

interface Section {
  readonly name: string;
  readonly text: string;
  readonly gap?: Omit<Warning, 'code'>;
}

/** Of one project, or of all in the workspace. What is lacking is warned of, and the rest is still given. */
export async function readNotices(
  call: Call,
  isAll: boolean,
): Promise<{ ok: boolean; document: string }> {
  const root = findWorkspaceRoot(call.cwd) ?? call.cwd;
  const sections: Section[] = [];
  for (const dir of isAll ? findProjectsBelow(root) : [findProjectDir(call.cwd)]) {
    const where = isAll ? `In ${wayTo(root, dir)}: ` : '';
    const found = await withRun(call, dir, { offline: true }, (run) => sectionsOf(run, where));
    for (const { name: dependency, gap } of found)
      if (gap) warnOfGap(call.report, { ...gap, dependency, message: where + gap.message });
    sections.push(...found);
  }
  const texts = new Set(sortedBy(sections, ({ text }) => text).map(({ text }) => text));
  return { ok: sections.every(({ gap }) => !gap), document: [HEADING, ...texts].join('\n') };
}

async function sectionsOf(run: Run, where: string): Promise<Section[]> {
  const project = await loadProject(run);
  const staleness = (await stalenessOf(run, project)).map(({ message }) => message);
  if (!project.lock || staleness.length > 0) {
    const message = `${where}The lock is out of date: ${listSome(staleness, 3)}`;
    throw new VendorError('LOCK_STALE', message, { hint: 'Run `ensure` first.' });
  }
  const shaper = new Shaper(run, project.lock.packages);
  const sections: Section[] = [];
  for (const entry of project.lock.packages)
    sections.push(await sectionOf(project, entry, await shaper.wanted(entry)));
  return sections;
}

async function sectionOf(project: Project, entry: LockedPackage, wanted: Wanted): Promise<Section> {
  const { name } = entry;
  const stated = unlockedSettings(project.manifest, name).license;
  const tellsLicence = licenceTestOf(entry.recipe);
  const matters = (file: ListedFile): boolean => tellsLicence(file) || isLegalText(file.path);

  const write = (files: Tree): Section => {
    const top = files.filter(tellsLicence);
    const { expression, ids, files: terms } = licenceOf(top, stated);
    const texts = files.filter(
      ({ path, kind, size }) =>
        (terms.includes(path) || isLegalText(path)) && kind !== 'l' && size > 0,
    );
    // Those at the top come first.
    const notices = sortedBy(texts, ({ path }) => `${+path.includes('/')}${path}`);
    const text = [
      headOf(entry, expression ?? ids.join(', ')),
      ...notices.map((file) => `----- ${oneLine(file.path)} -----\n\n${textOf(readContent(file))}`),
    ].join('\n');
    const dangling = top.find(({ kind }) => kind === 'l');
    if (dangling) {
      const message = `${dangling.path} is a symlink to no file, so the notices lack its terms`;
      return { name, text, gap: { message, hint: 'Keep the file that it points at too.' } };
    }
    if (texts.some(({ path }) => terms.includes(path)) || needsNoText(expression))
      return { name, text };
    const message = 'It has no licence file at its top, so the notices lack its terms';
    const hint = 'Put its licence in a file named LICENSE in its copy, and run `patch <name>`.';
    return { name, text, gap: { message, hint } };
  };
  return withLockedFiles(project.layout, wanted, matters, write).catch((error: unknown) => {
    if (codeOf(error) !== 'OFFLINE') throw error;
    const message = 'The notices lack its files, which are neither vendored nor in the store';
    return { name, text: headOf(entry, ''), gap: { message, hint: 'Run `ensure` first.' } };
  });
}

function needsNoText(text: string | null): boolean {
  const expression = text === null ? undefined : parseExpression(text);
  return !!expression && isSatisfied(expression, ({ license }) => NEEDS_NO_TEXT.test(license));
}

function headOf({ name, recipe, pin }: LockedPackage, licence: string): string {
  const { source, patches, replace } = recipe;
  const provenance = kindOf(source).provenance(source.location, pin, name, false);
  const origin = provenance?.reference.url ?? `${source.kind} ${source.location}`;
  const lines = [
    `${name} ${describePin(pin)}`.trim(),
    !isOnDisk(source) && `Source: ${origin}`,
    licence !== '' && `License: ${licence}`,
    // Several licences ask that changes be declared.
    (patches ?? replace) && 'This copy has been modified.',
  ];
  return [RULE, ...lines.filter((line) => typeof line === 'string').map(oneLine), RULE, ''].join(
    '\n',
  );
}

/** Old licence files are often in Latin-1. Control characters would act on a terminal. */
function textOf(bytes: Buffer): string {
  const decoded = decodeText(bytes);
  const text = 'text' in decoded ? decoded.text : bytes.toString('latin1');
  const plain = text.replace(/\r\n?|\f/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '');
  return `${plain.replace(/^\n+/, '').trimEnd()}\n`;
}
