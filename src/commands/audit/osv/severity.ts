import type { Cvss3P1 } from 'ae-cvss-calculator';
import type { Severity } from '../model';
import type { Affected, OsvRecord } from './record';

/** Worst first. */
export const SEVERITIES: readonly Severity[] = ['critical', 'high', 'medium', 'low', 'unknown'];

const LOWEST_SCORES = [9, 7, 4, 0];

/** By version of CVSS. The calculator logs whatever else it is given, which is text from outside. */
const BASE_METRICS: readonly [version: RegExp, metric: RegExp][] = [
  [/^CVSS:4\.0\//, /^(CVSS:4\.0|AV:[NALP]|AC:[LH]|AT:[NP]|PR:[NLH]|UI:[NPA]|[VS][CIA]:[NLH])$/],
  [/^CVSS:3\.[01]\//, /^(CVSS:3\.[01]|AV:[NALP]|AC:[LH]|PR:[NLH]|UI:[NR]|S:[UC]|[CIA]:[NLH])$/],
  [/^AV:/, /^(AV:[NAL]|AC:[LMH]|Au:[NSM]|[CIA]:[NPC])$/],
];

async function baseScoreOf(vector: string): Promise<number | undefined> {
  const [, metric] = BASE_METRICS.find(([version]) => version.test(vector)) ?? [];
  if (!metric) return undefined;
  const { fromVector } = await import('ae-cvss-calculator');
  const parsed = fromVector(
    vector
      .split('/')
      .filter((part) => metric.test(part))
      .join('/'),
  ) as Cvss3P1 | null;
  return parsed?.isBaseFullyDefined() ? parsed.calculateScores().overall : undefined;
}

/** The highest CVSS base score of any of these. Without one, the worst word that a database has for it. */
export async function severityOf(
  parts: readonly (OsvRecord | Affected)[],
): Promise<{ severity: Severity; score: number | null }> {
  const vectors = parts.flatMap(({ severity }) => severity.map(({ score }) => score ?? ''));
  const scores = (await Promise.all(vectors.map(baseScoreOf))).filter(
    (score) => score !== undefined,
  );
  if (scores.length > 0) {
    const score = Math.max(...scores);
    return {
      severity: SEVERITIES[LOWEST_SCORES.findIndex((lowest) => score >= lowest)] ?? 'low',
      score,
    };
  }
  const words = parts
    .flatMap((part) => [
      part.database_specific,
      'ranges' in part ? part.ecosystem_specific : undefined,
    ])
    .map((specific) => specific?.severity)
    .filter((word) => typeof word === 'string')
    .map((word) => word.toLowerCase().replace('moderate', 'medium'));
  return { severity: SEVERITIES.find((each) => words.includes(each)) ?? 'unknown', score: null };
}
