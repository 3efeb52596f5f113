/** A download of OSV, or any folder of records in its format. */
import * as v from 'valibot';
import { GIT } from '../../../model/advisory';
import { unlessFails, VendorError } from '../../../model/errors';
import type { SourceContext } from '../../../sources/driver';
import { decodeText } from '../../../system/encoding';
import type { DatabaseFacts } from '../model';
import type { Answer, Answers, Subject } from './advisories';
import { damaged, eachJsonFile } from './database-files';
import {
  type Affected,
  gitRangesOf,
  isWithdrawn,
  keyOf,
  keysOf,
  type OsvRecord,
  RECORD,
} from './record';

/** A file holds one record, a list of them, or an answer of the API. Other JSON holds none. */
function recordsIn(label: string, content: Buffer): OsvRecord[] {
  const parse = (text: string): unknown => unlessFails(() => JSON.parse(text) as unknown);
  let json = parse(content.toString());
  if (json === undefined) {
    const decoded = decodeText(content);
    json = 'text' in decoded ? parse(decoded.text) : undefined;
  }
  if (json === undefined) throw damaged(label, 'is not JSON');
  const items = [json && typeof json === 'object' && 'vulns' in json ? json.vulns : json].flat();
  return items.flatMap((item) => {
    if (
      typeof item !== 'object' ||
      !item ||
      !('affected' in item || ('id' in item && 'modified' in item))
    )
      return [];
    const { success, output, issues } = v.safeParse(RECORD, item);
    if (success) return output;
    throw damaged(label, `is not an OSV record, at ${v.getDotPath(issues[0]) ?? 'its top'}`);
  });
}

/**
 * The ecosystem whose export this part of a record proves to be here. A record with commits is in
 * GIT's export and in its package's, so it proves neither, unless its package is of no registry.
 */
function exportOf(affected: Affected, hasCommits: boolean): string | undefined {
  const ecosystem = affected.package?.ecosystem?.split(':')[0] || GIT;
  if ([GIT, 'OSS-Fuzz'].includes(ecosystem))
    return keysOf(affected).some((key) => key.startsWith(GIT)) ? GIT : undefined;
  return hasCommits ? undefined : ecosystem;
}

const timeOf = ({ modified }: OsvRecord): number => Date.parse(modified ?? '') || 0;

/** Reads it once, and keeps only the records of these subjects. */
export async function readDatabase(
  context: SourceContext,
  path: string,
  subjects: readonly Subject[],
): Promise<{ answers: Answers; facts: DatabaseFacts }> {
  const wanted = new Set(subjects.map(keyOf));
  const kept = new Map<string, OsvRecord>();
  const times = new Map<string, number>();
  const ecosystems = new Set<string | undefined>();
  let newest = 0;
  await eachJsonFile(context, path, (label, content) => {
    for (const record of recordsIn(label, content)) {
      const { id, affected } = record;
      const hasCommits = gitRangesOf(affected).length > 0;
      for (const each of affected) ecosystems.add(exportOf(each, hasCommits));
      // Of two copies the later counts, which may be the one that withdraws it.
      const time = timeOf(record);
      if (time < (times.get(id) ?? 0)) continue;
      if (time > (times.get(id) ?? 0)) kept.delete(id);
      times.set(id, time);
      newest = Math.max(newest, time);
      if (affected.flatMap(keysOf).some((key) => wanted.has(key))) kept.set(id, record);
    }
  });
  if (times.size === 0) {
    throw new VendorError('DATABASE_INVALID', `${path} holds no OSV record`, {
      hint: "Name one of OSV's zips, or a folder of those or of JSON records.",
    });
  }

  const byKey = new Map([...wanted].map((key) => [key, [] as OsvRecord[]]));
  for (const record of [...kept.values()].filter((each) => !isWithdrawn(each)))
    for (const key of new Set(record.affected.flatMap(keysOf))) byKey.get(key)?.push(record);
  const answer = (subject: Subject): Answer => {
    const toMatch = byKey.get(keyOf(subject)) ?? [];
    const lacksEcosystem = !ecosystems.has(subject.ecosystem.split(':')[0]);
    return { byCommit: [], byVersion: [], toMatch, isKnown: toMatch.length > 0, lacksEcosystem };
  };
  return {
    answers: new Map(subjects.map((subject) => [subject, answer(subject)])),
    facts: { records: times.size, modified: newest > 0 ? new Date(newest).toISOString() : null },
  };
}
