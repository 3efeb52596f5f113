/** The report's values in words, for the terminal and SARIF alike. */
import { shellWord } from '../../model/text';
import { askerText } from '../status/show/words';
import type { AuditedPackage, Finding, Fix } from './model';

export function packageText({ name, submodule, version }: AuditedPackage): string {
  return [name, submodule !== null && `(submodule ${submodule})`, version]
    .filter(Boolean)
    .join(' ');
}

export function neededByText({ neededBy }: AuditedPackage): string {
  return `needed by ${neededBy.map(askerText).join(', ')}`;
}

export function severityText({ severity, score }: Finding): string {
  return score === null ? severity : `${severity} ${score.toFixed(1)}`;
}

function whereText({ version, commit, isCertain }: Fix): string {
  if (version !== null) return `${isCertain ? 'Fixed' : 'Probably fixed'} in ${version}`;
  return `Fixed by commit ${commit?.slice(0, 12)}${isCertain ? ', which no release has yet' : ''}`;
}

/** `dir` is the project's folder, from where the reader is. */
export function commandText(command: readonly string[], dir: string = '.'): string {
  const words = [...command, ...(dir === '.' ? [] : ['-C', dir])];
  return `\`${words.map(shellWord).join(' ')}\``;
}

export function fixText({ fix }: Finding, dir?: string): string {
  if (!fix) return 'No fix is known.';
  const { command, heldBy } = fix;
  if (command) return `${whereText(fix)}. Run ${commandText(command, dir)}.`;
  if (heldBy.length === 0) return `${whereText(fix)}.`;
  const needs = heldBy.map(({ name, constraint }) => `${name} needs ${constraint}`).join(' and ');
  return `${whereText(fix)}, but ${needs}. Take a newer ${heldBy.map(({ name }) => name).join(' and ')}, or set the version under [overrides].`;
}
