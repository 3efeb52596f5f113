import { PassThrough } from 'node:stream';
import type { ExecutorContext, TaskGraph } from '@nx/devkit';
import { catchUpOptions, type Job, runBatch } from '../../../commands/batch';
import { Transcript } from '../../../display/transcript';
import type { Session } from '../../../project/session';
import { untilInterrupted } from '../../interrupts';
import type { RawOptions } from './options';
import { processHost, withSession } from './process';
import { performTask, printNotes, readTask, type TaskHost, type VendorTask } from './task';

interface TaskResult {
  readonly task: string;
  readonly result: {
    readonly success: boolean;
    readonly terminalOutput: string;
    readonly startTime: number;
    readonly endTime: number;
  };
}

/** One task of a batch, and how far it has come. */
interface BatchedTask {
  readonly id: string;
  readonly needs: readonly string[];
  readonly output: Transcript;
  readonly host: TaskHost;
  /** Absent if its options were wrong. */
  readonly task?: VendorTask;
  success: boolean;
  startTime: number;
  endTime?: number;
}

/** Runs many projects' tasks with one store, one fetch of each upstream and one bound on writers. */
export function runTasks(
  graph: TaskGraph,
  options: Readonly<Record<string, RawOptions>>,
  _overrides: unknown,
  context: ExecutorContext,
): AsyncIterator<TaskResult> {
  const results = new PassThrough({ objectMode: true });
  untilInterrupted(async (signal) => {
    printNotes(processHost(signal));
    // Nx shows a task's output when it ends. A task on its own can show its steps meanwhile.
    const progress = Object.keys(graph.tasks).length === 1 ? process.stderr : undefined;
    const batch = Object.values(graph.tasks).map(({ id, target }): BatchedTask => {
      const output = new Transcript();
      const host = { ...processHost(signal), stdout: output, stderr: output, progress };
      const task = readTask(target, options[id] ?? {}, context, host);
      const needs = dependenciesOf(graph, id);
      return { id, needs, output, host, task, success: false, startTime: Date.now() };
    });
    const unreported = new Set(batch);
    const report = (batched: BatchedTask): void => {
      const { id, success, output, startTime, endTime = Date.now() } = batched;
      unreported.delete(batched);
      results.write({
        task: id,
        result: { success, terminalOutput: output.text, startTime, endTime },
      } satisfies TaskResult);
    };
    const tasks = batch.flatMap(({ task }) => task ?? []);
    // Nx passes each result on to its daemon, which may be stopping until the session has ended.
    await withSession(tasks, context, processHost(signal), (session, hasDaemon) =>
      runBatch(session, jobsOf(batch, session, hasDaemon ? () => {} : report)),
    );
    unreported.forEach(report);
  }).then(
    () => results.end(),
    (error: Error) => results.destroy(error),
  );
  return results[Symbol.asyncIterator]() as AsyncIterator<TaskResult>;
}

function jobsOf(
  batch: readonly BatchedTask[],
  session: Session,
  report: (batched: BatchedTask) => void,
): Job[] {
  const jobs = new Map<string, Job>();
  for (const batched of batch) {
    const { task, host, needs } = batched;
    if (!task) continue;
    const again = catchUpOptions(task.command, task.options);
    jobs.set(batched.id, {
      dir: task.dir,
      get needs() {
        return needs.flatMap((id) => jobs.get(id) ?? []);
      },
      async run() {
        batched.startTime = Date.now();
        const failed = batch.find(({ id, success }) => needs.includes(id) && !success);
        if (failed) batched.output.write(`Not run, as ${failed.id} failed.\n`);
        else batched.success = await performTask(task, session, host);
        batched.endTime = Date.now();
      },
      catchUp:
        again &&
        (async () => {
          batched.success &&= await performTask({ ...task, options: again }, session, host);
        }),
      onEnd: () => report(batched),
    });
  }
  return [...jobs.values()];
}

/** Nx 24 has objects where earlier versions have ids. */
function dependenciesOf(graph: TaskGraph, id: string): string[] {
  const edges: readonly (string | { id: string })[] = graph.dependencies[id] ?? [];
  return edges.map((edge) => (typeof edge === 'string' ? edge : edge.id));
}
