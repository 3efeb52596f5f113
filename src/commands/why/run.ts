import { type Line, messageLines, type Span } from '../../display/lines';
import { MANIFEST_FILE } from '../../manifest/manifest';
import type { Call } from '../../project/run';
import type { Outcome } from '../command';
import { outputFile } from '../output-file';
import { askerText, labelOf, needText, pinText, upstreamNotes } from '../status/show/words';
import type { WhyOptions } from './command';
import { type Why, why } from './why';

export async function run(call: Call, options: WhyOptions): Promise<Outcome<Why>> {
  const output = outputFile(call.cwd, options.out);
  const result = await why(call, options);
  return { result, show: () => whyLines(result), asked: true, output };
}

function whyLines(why: Why): Line[] {
  const { package: facts, chains, truncated } = why;
  const lines: Line[] = [
    [
      ['bold', labelOf(facts)],
      ['dim', ` from ${facts.source.location}`],
    ],
    '',
  ];
  for (const chain of chains) {
    const hops = chain.flatMap((hop): Span[] => [
      ' -> ',
      labelOf(hop),
      ['dim', ` (${needText(hop)})`],
    ]);
    lines.push([MANIFEST_FILE, ...hops]);
  }
  if (chains.length === 0) lines.push('Nothing needs it, so `ensure` will remove it.');
  if (truncated) {
    const askers = facts.neededBy.map((need) => `${askerText(need.name)} (${needText(need)})`);
    lines.push(
      'There are more chains; raise --limit to see them.',
      `It is needed directly by ${askers.join(', ')}.`,
    );
  }
  const notes = [
    ...facts.staleness.map((reason) => `${reason}.`),
    ...(facts.link ? [`It is linked to ${facts.link.dir}.`] : []),
    ...upstreamNotes(facts).map((note) => `Upstream, ${note}.`),
    ...(chains.length === 0 ? [] : holdLines(why)),
  ];
  return notes.length === 0 ? lines : [...lines, '', ...notes];
}

function holdLines({ package: facts, conflict }: Why): Line[] {
  const { latest, newest, heldBy, upstream, overridden } = facts;
  if (upstream.state === 'local') return [];
  if (upstream.state !== 'ok') return [`Its newest version is not known (${upstream.state}).`];
  if (!latest)
    return [facts.outdated ? '`update` would remove it.' : 'No version meets every range.'];
  const lines: Line[] = facts.outdated ? [`\`update\` would move it to ${pinText(latest)}.`] : [];
  if (heldBy.length > 0) {
    const holder = (name: string | null): string =>
      name === null && overridden ? `${MANIFEST_FILE}, with an override,` : askerText(name);
    lines.push(
      `The newest version, ${pinText(newest)}, is ruled out:`,
      ...heldBy.map(({ name, constraint }) => `  ${holder(name)} needs ${constraint}`),
    );
  } else if (conflict) {
    const start = `The newest version, ${pinText(newest)}, does not fit. `;
    lines.push(...messageLines([start], conflict.message));
  } else if (facts.tooYoung.length > 0) {
    lines.push('What is newer waits for minimum-age.');
  } else if (latest.version !== null && newest?.version && latest.version !== newest.version) {
    lines.push(
      `The newest version, ${pinText(newest)}, would keep another package from its own newest.`,
    );
  } else if (!facts.outdated && facts.locked && !facts.deletedBranch)
    lines.push('It is at its newest version.');
  return lines;
}
