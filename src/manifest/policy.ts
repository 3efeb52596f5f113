import { type Duration, DURATION_HINT, parseDuration } from '../model/duration';
import { parseTerm } from '../model/spdx';
import { readFields, readTable } from './fields';
import type { Findings } from './findings';
import { readIgnores } from './ignore';
import type { Policy } from './manifest';
import { POLICY_KEYS } from './schema';

const PATH = ['policy'];

function readMinimumAge(findings: Findings, written: string): Duration | undefined {
  return (
    parseDuration(written) ??
    findings.error(
      [...PATH, 'minimum-age'],
      `The minimum-age ${JSON.stringify(written)} is not a length of time`,
      DURATION_HINT,
    )
  );
}

function checkLicenses(findings: Findings, licenses: readonly string[]): void {
  licenses.forEach((license, index) => {
    if (parseTerm(license)) return;
    findings.error(
      [...PATH, 'licenses', index],
      `${JSON.stringify(license)} is not the SPDX id of one licence`,
      'List each by itself, such as "MIT", "Apache-2.0 WITH LLVM-exception" or "LicenseRef-Acme".',
    );
  });
}

export function readPolicy(findings: Findings, value: unknown): Policy {
  const table = readTable(findings, PATH, value);
  const { 'minimum-age': age, licenses } = readFields(findings, PATH, table, POLICY_KEYS, [
    'ignore',
  ]);
  const minimumAge = age === undefined ? undefined : readMinimumAge(findings, age);
  if (licenses) checkLicenses(findings, licenses);
  return {
    ...(minimumAge && minimumAge.milliseconds > 0 && { minimumAge }),
    ...(licenses && { licenses }),
    ...(table.ignore !== undefined && { ignore: readIgnores(findings, table.ignore) }),
  };
}
