import { type Line, messageLines, type Span } from '../../../display/lines';
import { formatFiles } from '../../../display/size';
import { recordLines, tableLines } from '../../../display/table';
import { LOCK_FILE } from '../../../lock/lock';
import { formatValue, type Value } from '../../../lock/value';
import { keysFirst } from '../../../model/records';
import { plural } from '../../../model/text';
import { SETTING_LIST, type SettingName } from '../../../sources/kinds';
import { isDefault } from '../../../sources/recipe';
import type { Status, StatusPackage, WorkspaceStatus } from '../model';
import { isForecastWhole, isMissing, isOld } from '../status';
import { askerText, needText, newestText, pinText, upstreamNotes } from './words';

const HEADINGS = ['name', 'constraint', 'locked', 'latest', 'newest', 'state'];

function constraintCell({ constraint, overridden }: StatusPackage): string {
  return overridden ? `${constraint} (override)` : constraint;
}

function upstreamCell(facts: StatusPackage, column: 'latest' | 'newest'): Span {
  const { [column]: pin, upstream, outdated, latest } = facts;
  if (pin) {
    const text = pinText(pin);
    if (column === 'latest') return outdated ? ['green', text] : text;
    return text === pinText(latest) ? text : ['yellow', newestText(facts)];
  }
  if (column === 'latest' && outdated) return ['yellow', 'removed'];
  if (upstream.state === 'ok' || upstream.state === 'local') return ['dim', '-'];
  return [upstream.error ? 'red' : 'dim', upstream.state];
}

function stateCell(facts: StatusPackage): Span {
  const { state, locked, staleness, movedTag, deletedBranch, licenseProblem } = facts;
  const troubles = [
    locked && staleness.length > 0 && 'stale lock',
    state !== 'ok' && state,
    movedTag && (movedTag.upstream === null ? 'tag deleted' : 'tag moved'),
    deletedBranch && 'branch deleted',
    licenseProblem && 'licence refused',
  ].filter(Boolean);
  if (troubles.length === 0) return 'ok';
  return [['linked', 'replaced'].includes(troubles.join()) ? 'cyan' : 'red', troubles.join(', ')];
}

function rowOf(facts: StatusPackage): Span[] {
  return [
    facts.name,
    constraintCell(facts),
    pinText(facts.locked),
    upstreamCell(facts, 'latest'),
    upstreamCell(facts, 'newest'),
    stateCell(facts),
  ];
}

function upstreamLines(packages: readonly StatusPackage[]): Line[] {
  return packages.flatMap((facts) =>
    upstreamNotes(facts).map((note): Line => [['bold', facts.name], `: ${note}`]),
  );
}

/** What a cell has no room for, and the next steps. */
function notesOf({ packages, metadata }: Status): Line[] {
  const some = (...states: StatusPackage['state'][]): boolean =>
    packages.some(({ state }) => states.includes(state));
  const outdated = packages.filter((facts) => facts.outdated).length;
  const notes: Line[] = [
    ...upstreamLines(packages),
    ...packages.flatMap(({ name, link }): Line[] =>
      link ? [[['bold', name], `: linked to ${link.dir}`]] : [],
    ),
    ...packages.flatMap(({ licenseProblem }) => licenseProblem ?? []),
    ...metadata.staleness.map((reason): Line => [['yellow', reason]]),
  ];
  if (some('merging')) return paragraph(notes);
  if (metadata.lock !== 'ok' || some('missing', 'out-of-sync'))
    notes.push('Run `ensure` to bring the project into line.');
  if (some('replaced')) notes.push('Run `link` to see which project replaces versions here.');
  if (some('edited')) notes.push('Run `verify` to list the edits.');
  if (outdated > 0 && !metadata.update?.error)
    notes.push(`Run \`update\` to move ${plural(outdated, 'package')}.`);
  return paragraph(notes);
}

function paragraph(lines: readonly Line[]): Line[] {
  return lines.length === 0 ? [] : ['', ...lines];
}

export function statusLines(status: Status, columns?: number): Line[] {
  const rows = status.packages.map(rowOf);
  const table = rows.length === 0 ? ['No dependencies.'] : tableLines(HEADINGS, rows, columns);
  return [...table, ...notesOf(status)];
}

export function oldLines(status: Status, columns?: number): Line[] {
  const old = status.packages.filter(isOld);
  const added = (status.metadata.update?.adds ?? []).map(({ name, latest }): Span[] => {
    const wanted = status.packages.find((facts) => facts.name === name);
    const cells: Span[] = [name, '-', pinText(null), ['green', pinText(latest)], ['dim', '-']];
    return wanted ? rowOf(wanted).slice(0, -1) : cells;
  });
  const rows = [...old.map((facts) => rowOf(facts).slice(0, -1)), ...added];
  const doubt = isForecastWhole(status)
    ? []
    : ['Not every package could be checked, so there may be more.'];
  const notes = upstreamLines(status.packages.filter((it) => isOld(it) || it.tooYoung.length > 0));
  if (rows.length === 0)
    return doubt.length > 0
      ? ['Nothing is known to be outdated, but not every package could be checked.']
      : ['Every package is at the newest version allowed.', ...paragraph(notes)];
  return [...tableLines(HEADINGS.slice(0, -1), rows, columns), ...paragraph([...notes, ...doubt])];
}

export function missingLines({ packages, metadata }: Status, columns?: number): Line[] {
  const rows = [
    ...packages
      .filter(isMissing)
      .flatMap(({ name, locked, neededBy }) =>
        neededBy
          .filter(({ met }) => !met)
          .map((need) => [name, need.constraint, askerText(need.name), pinText(locked)]),
      ),
    ...(metadata.go?.missingImports ?? [])
      .filter((path) => !packages.some(({ name, locked }) => name === path && !locked))
      .map((path) => [path, '-', 'a Go import', pinText(null)]),
  ];
  if (rows.length === 0) return [`${LOCK_FILE} has every package that is wanted.`];
  return tableLines(['name', 'constraint', 'needed by', 'locked'], rows, columns);
}

function licenceText({ expression, ids, files }: NonNullable<StatusPackage['license']>): string {
  if (expression !== null || ids.length > 0) return expression ?? ids.join(', ');
  return files.length > 0 ? `not recognised; see ${files.join(', ')}` : 'none found';
}

/** The settings that are set, each under its key in words. */
function settingTexts({ settings, patches, signers }: StatusPackage): Record<string, string> {
  const pathOf = ({ path, from }: (typeof patches)[number]): string =>
    from ? `${from}/${path}` : path;
  const files = { patches: patches.map(pathOf), signers: signers && pathOf(signers) };
  const values: Partial<Record<SettingName, Value | null>> = { ...settings, ...files };
  const textOf = (value: Value): string => (typeof value === 'string' ? value : formatValue(value));
  const set = SETTING_LIST.flatMap(([name, setting]) => {
    const value = values[name] ?? null;
    if (value === null || isDefault(setting, value)) return [];
    return [[setting.key.replaceAll('-', ' '), [value].flat().map(textOf).join(', ')] as const];
  });
  return Object.fromEntries(set);
}

function detailsOf(facts: StatusPackage): [string, Span][] {
  const { source, locked, license, size, upstream } = facts;
  const [, ...cells] = rowOf(facts);
  const fields: Record<string, Span | false | null | undefined> = {
    source: `${source.kind} ${source.location}${facts.goGet ? ' (from a go-get page)' : ''}`,
    ...Object.fromEntries(cells.map((cell, at) => [HEADINGS[at + 1] ?? '', cell])),
    upstream: upstream.error && `${upstream.error.code}: ${upstream.error.message}`,
    dependency: facts.direct ? 'direct' : 'transitive',
    'needed by':
      facts.neededBy.map((need) => `${askerText(need.name)} (${needText(need)})`).join(', ') ||
      'nothing',
    'held by': facts.heldBy.map((by) => `${askerText(by.name)} (${by.constraint})`).join(', '),
    requires: facts.requires.map(({ name }) => name).join(', '),
    // The row above has the version and the branch.
    ...{ ...locked, version: undefined, branch: undefined },
    signer: facts.signer,
    digest: facts.digest,
    licence: license ? licenceText(license) : 'unknown',
    size: size && formatFiles(size),
    link: facts.link && `${facts.link.dir}${facts.link.overrideDeps ? ' (--override-deps)' : ''}`,
    ...keysFirst(settingTexts(facts), ['tag prefix', 'submodules', 'lfs', 'transitive']),
    prune: [...facts.prune.rules, ...facts.prune.exclude].join(', '),
    'Go packages': facts.goPackages?.join(', '),
  };
  return Object.entries(fields).filter((field): field is [string, Span] => Boolean(field[1]));
}

export function detailLines(status: Status, columns?: number): Line[] {
  if (status.packages.length === 0) return statusLines(status, columns);
  const records = status.packages.flatMap((facts) =>
    paragraph(recordLines(facts.name, detailsOf(facts), columns)),
  );
  return [...records.slice(1), ...notesOf(status)];
}

export function workspaceLines(
  { projects, failures, mismatches }: WorkspaceStatus,
  linesOf: (status: Status) => Line[],
  columns?: number,
): Line[] {
  const section = (heading: string, lines: readonly Line[]): Line[] =>
    paragraph([[['cyan', heading]], ...lines]);
  const rows = mismatches.flatMap(({ source, uses }) =>
    uses.map(({ dir, name, locked }) => {
      const isAmbiguous = uses.some(
        (use) => use.locked.revision !== locked.revision && pinText(use.locked) === pinText(locked),
      );
      const commit = isAmbiguous ? `@${locked.revision?.slice(0, 7)}` : '';
      return [source.location, dir, name, pinText(locked) + commit];
    }),
  );
  const table = tableLines(['upstream', 'project', 'name', 'locked'], rows, columns);
  return [
    ...projects.flatMap((project) => section(project.dir, linesOf(project))),
    ...failures.flatMap(({ dir, error }) =>
      section(dir, messageLines([['red', `error[${error.code}]`], ' '], error.message)),
    ),
    ...(rows.length === 0 ? [] : section('Vendored at different versions', table)),
  ].slice(1);
}
