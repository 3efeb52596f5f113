/** The entry point of a pool's threads. */
import { parentPort, workerData } from 'node:worker_threads';
import { doTask, type ThreadTask } from './task';

parentPort?.on('message', (task: ThreadTask) => {
  const result = doTask(task);
  Atomics.sub(workerData as Int32Array, 0, 1);
  parentPort?.postMessage(result);
});
