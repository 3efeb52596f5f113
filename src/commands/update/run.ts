import type { VendorError } from '../../model/errors';
import type { Report, Warning } from '../../model/events';
import { findProjectDir } from '../../project/load';
import { type Call, type Run, withRun } from '../../project/run';
import { type Changes, transact } from '../../project/write/transact';
import type { Outcome } from '../command';
import { ensureLines } from '../ensure/show';
import { mapFailures, withHint } from '../failures';
import { outputFile } from '../output-file';
import type { UpdateOptions } from './command';
import { conflictLines } from './merge/show';
import { planUpdate, type SelectorChange, type UpdatePlan } from './plan';
import { selectorLines } from './show';

export interface UpdateResult extends Changes {
  /** Absent if vendor.toml allowed every version as it was. */
  readonly selectors?: readonly SelectorChange[];
  /** The Markdown, if it was asked for. */
  readonly summary?: string;
}

type BeforeWrite = (run: Run, plan: UpdatePlan) => Promise<void>;

export async function run(call: Call, options: UpdateOptions): Promise<Outcome<UpdateResult>> {
  const { summary: place } = options;
  if (place === undefined) return update(call, options, async () => {});

  const output = outputFile(call.cwd, place);
  const { checkSummaryPlace, summaryOf } = await import('./summary/summary');
  const warnings: Warning[] = [];
  const report: Report = (event) => {
    if (event.type === 'warning') warnings.push(event);
    call.report(event);
  };
  let summary = '';
  const outcome = await update({ ...call, report }, options, async (work, plan) => {
    if (output) checkSummaryPlace(plan, call.cwd, place);
    if (!plan.conflicts) summary = await summaryOf(work, plan, warnings);
  });
  if (outcome.ok === false) return outcome;
  output?.write(summary);
  const result = { ...outcome.result, summary };
  return output
    ? { ...outcome, result }
    : { result, asked: true, show: () => summary.split('\n').slice(0, -1) };
}

async function update(
  call: Call,
  options: UpdateOptions,
  beforeWrite: BeforeWrite,
): Promise<Outcome<UpdateResult>> {
  if (options.continue || options.abort)
    return (await import('./merge/end')).endMerge(call, options, beforeWrite);
  const bound = options.patch ? 'patch' : options.minor ? 'minor' : undefined;
  let selectors: UpdateResult['selectors'];
  const changes = await withRun(call, findProjectDir(call.cwd), options, (work) =>
    transact(work, options.dryRun ?? false, async () => {
      const plan = await planUpdate(work, { ...options, bound });
      ({ selectors } = plan);
      await beforeWrite(work, plan);
      return plan;
    }),
  ).catch((error: unknown) => {
    throw mapFailures(error, withWayOn);
  });
  const result = { ...changes, selectors };
  const rewritten = selectorLines(selectors ?? []);
  if (result.conflicts)
    return { ok: false, result, show: () => [...rewritten, ...conflictLines(result)] };
  return { result, show: (view) => [...rewritten, ...ensureLines(result, view, true)] };
}

function withWayOn(error: VendorError): VendorError {
  const { dependency, line, hint = '' } = error.facts;
  // The command may name a version, or accept new content, which a plain update would not.
  if (error.code === 'PATCH_FAILED' && hint.includes('--merge'))
    return withHint(
      error,
      'Nothing was changed. Run this command again with --merge to settle that in the copy.',
    );
  if (error.code !== 'PATCH_FAILED' || dependency === undefined || line === undefined) return error;
  const way =
    'Nothing was changed. To redo it: take it out of `patches` in vendor.toml, run `update <name>`, make the edits again, and run `patch <name>`.';
  return withHint(error, `${hint} ${way}`.trim());
}
