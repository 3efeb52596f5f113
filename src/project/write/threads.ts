import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import { addressSpaceLimit } from '../../system/memory';
import type { ResultOf, ThreadTask } from './task';

/** Below this, starting a thread and warming up its compiler costs more than it saves. */
const FILES_WORTH_A_THREAD = 6000;
/** A check is less work than a write, and on two cores a thread takes the one that the compiler had. */
const FILES_WORTH_THE_LAST_CORE = 15_000;
const MOST_THREADS = 3;
/** One to work on, and one more for when the main thread is too busy to hand out the next. */
const TASKS_PER_THREAD = 2;

interface Thread {
  readonly worker: Worker;
  /** The tasks that it has not finished. It is shared memory, as the main thread seldom looks at its messages. */
  readonly load: Int32Array;
  readonly waiting: ((result: unknown) => void)[];
}

function spareCores(): number {
  return process.getBuiltinModule('node:os').availableParallelism() - 1;
}

function isWorthAThread({ kind }: ThreadTask, files: number): boolean {
  if (files < FILES_WORTH_A_THREAD) return false;
  return kind === 'write' || files >= FILES_WORTH_THE_LAST_CORE || spareCores() > 1;
}

function startThread(): Thread {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  const load = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(join(__dirname, 'worker.js'), {
    workerData: load,
    execArgv: [],
    env: {},
    stdout: true,
    stderr: true,
  });
  const waiting: Thread['waiting'] = [];
  worker.on('message', (result: unknown) => waiting.shift()?.(result));
  // A thread that dies leaves its tasks to the main one, and takes no more.
  worker
    .on('error', () => undefined)
    .on('exit', () => {
      Atomics.store(load, 0, TASKS_PER_THREAD);
      for (const resolve of waiting.splice(0)) resolve(false);
    });
  return { worker, load, waiting };
}

/** Threads that take some of a known number of tasks off the main one, where there are files enough to pay for them. */
export class ThreadPool {
  private threads: Thread[] | undefined;

  constructor(private tasksLeft: number) {}

  /**
   * Undefined if no thread is free. The other tasks are taken to have as many `files` as this one.
   */
  tryRun<Task extends ThreadTask>(task: Task, files: number): Promise<ResultOf<Task>> | undefined {
    if (--this.tasksLeft <= 0) return undefined;
    if (isWorthAThread(task, files * this.tasksLeft)) this.threads ??= this.start();
    const thread = this.threads?.find(({ load }) => Atomics.load(load, 0) < TASKS_PER_THREAD);
    if (!thread) return undefined;
    Atomics.add(thread.load, 0, 1);
    thread.worker.postMessage(task);
    return new Promise<unknown>((resolve) => thread.waiting.push(resolve)) as Promise<
      ResultOf<Task>
    >;
  }

  /** Call it once every task has been awaited. */
  async close(): Promise<void> {
    await Promise.all((this.threads ?? []).map(({ worker }) => worker.terminate()));
  }

  private start(): Thread[] {
    // A thread that cannot reserve its memory ends the whole process.
    if (addressSpaceLimit() !== undefined) return [];
    return Array.from(
      { length: Math.min(spareCores(), MOST_THREADS, this.tasksLeft) },
      startThread,
    );
  }
}
