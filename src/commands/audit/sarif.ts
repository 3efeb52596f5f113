/** SARIF 2.1.0, as GitHub's code scanning reads it. One run holds every project. */
import { join } from 'node:path';
import { printable } from '../../display/lines';
import { wayTo } from '../../features/links/records';
import { findWorkspaceRoot } from '../../project/workspace';
import { foldersUpFrom, lstatIfPresent } from '../../system/files';
import { sha256 } from '../../tree/hash';
import { chainsTo } from '../status/chains';
import type { Audited, Failed } from './audit';
import { fails } from './gaps';
import { lineFinder } from './lines';
import type { AuditedPackage, Finding, Severity } from './model';
import { fixText, neededByText, packageText, severityText } from './words';

const UNCHECKED = 'unchecked';
/** Code scanning's limit for a rule's descriptions. */
const MOST_LETTERS = 1024;

const LEVELS: Readonly<Record<Severity, string>> = {
  critical: 'error',
  high: 'error',
  medium: 'warning',
  low: 'note',
  unknown: 'warning',
};
/** For a severity that came as a word: a score within its band. */
const SCORES: Readonly<Partial<Record<Severity, number>>> = {
  critical: 9,
  high: 7,
  medium: 4,
  low: 1,
};

/** In SARIF's plain text, brackets make a link and braces a placeholder. */
function message(words: string): { text: string } {
  const text = printable(words)
    .replace(/[\\[\]]/g, '\\$&')
    .replace(/[{}]/g, '$&$&');
  return { text };
}

function description(words: string): { text: string } {
  const letters = [...words];
  while (message(letters.join('')).text.length > MOST_LETTERS)
    letters.length = Math.floor(letters.length * 0.9);
  return message(letters.join(''));
}

function ruleOf({ id, aliases, summary, url, severity, score }: Finding): object {
  const rank = score ?? SCORES[severity];
  const about = summary === '' ? id : `${id}: ${summary}`;
  return {
    id: printable(id),
    shortDescription: description(about),
    fullDescription: description(
      aliases.length > 0 ? `${about} (also ${aliases.join(', ')})` : about,
    ),
    helpUri: url ?? undefined,
    help: message(
      'Update the package, apply a patch with a Fixes line for this id, or ignore it in vendor.toml with a reason.',
    ),
    defaultConfiguration: { level: LEVELS[severity] },
    properties: { tags: ['security', 'vulnerability'], 'security-severity': rank?.toFixed(1) },
  };
}

const UNCHECKED_RULE = {
  id: UNCHECKED,
  shortDescription: message('A vendored package could not be checked'),
  fullDescription: message('It is not known whether any advisory applies to this package.'),
  help: message('The result says why, and what would let it be checked.'),
  defaultConfiguration: { level: 'warning' },
};

/** A package without an entry stands at its override, or at the entry that brings it in. */
function locator({ project, status }: Audited, root: string): (name: string) => object {
  const lineOf = lineFinder(project);
  const uri = wayTo(root, project.manifestFile).split('/').map(encodeURIComponent).join('/');
  return (name) => {
    const facts = status.packages.find((each) => each.name === name);
    const [[top] = []] = facts ? chainsTo(facts, status.packages) : [];
    const paths = [
      ['dependencies', name],
      ['overrides', name],
      ['dependencies', top?.name ?? name],
      ['go'],
    ];
    const startLine = paths.map(lineOf).find((line) => line !== undefined) ?? 1;
    return { physicalLocation: { artifactLocation: { uri }, region: { startLine } } };
  };
}

function resultsOf(report: Audited, root: string): object[] {
  const locate = locator(report, root);
  const dir = wayTo(root, report.dir);
  const result = (of: AuditedPackage, ruleId: string, level: string, words: string): object => ({
    ruleId: printable(ruleId),
    level,
    message: message(words),
    locations: [locate(of.name)],
    // An alert stays the same one when its line or its version changes.
    partialFingerprints: {
      primaryLocationLineHash: sha256(JSON.stringify([dir, of.name, of.submodule, ruleId])),
    },
  });
  return report.audit.packages.flatMap((each) => {
    const subject = `${packageText(each)}, ${neededByText(each)},`;
    // Code scanning does not heed SARIF's suppressions, so what is settled is left out.
    const found = each.findings
      .filter(({ state }) => state === 'open')
      .map((finding) => {
        const { id, severity } = finding;
        return result(
          each,
          id,
          LEVELS[severity],
          `${subject} has ${id} (${severityText(finding)}). ${fixText(finding, dir)}`,
        );
      });
    const reasons = each.gaps
      .filter((gap) => fails(gap))
      .map((gap) => `${gap.message}. ${gap.hint ?? ''}`.trim());
    if (reasons.length === 0) return found;
    return [
      ...found,
      result(each, UNCHECKED, 'warning', `${packageText(each)} is unchecked. ${reasons.join(' ')}`),
    ];
  });
}

export function sarifOf(reports: readonly (Audited | Failed)[], cwd: string): object {
  const start =
    reports.length === 1 && reports[0]?.label === undefined ? (reports[0]?.dir ?? cwd) : cwd;
  const root =
    [...foldersUpFrom(start)].find((folder) => lstatIfPresent(join(folder, '.git'))) ??
    findWorkspaceRoot(start) ??
    start;
  const audited = reports.filter((report) => 'audit' in report);
  const packages = audited.flatMap(({ audit }) => audit.packages);
  const open = packages.flatMap(({ findings }) => findings).filter(({ state }) => state === 'open');
  const gaps = packages.flatMap((each) => each.gaps);
  const troubles = reports.flatMap((report) =>
    ('audit' in report ? report.audit.staleness : report.errors.map((error) => error.message)).map(
      (trouble) => ({ level: 'error', message: message(`${wayTo(root, report.dir)}: ${trouble}`) }),
    ),
  );
  const rules = [...new Map(open.map((finding) => [finding.id, finding])).values()].map(ruleOf);
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'nx-vendor', rules: [...rules, UNCHECKED_RULE] } },
        invocations: [
          {
            executionSuccessful: troubles.length === 0 && !gaps.some((gap) => fails(gap, true)),
            toolExecutionNotifications: troubles,
          },
        ],
        results: audited.flatMap((report) => resultsOf(report, root)),
      },
    ],
  };
}
