import { fstatSync, writeSync } from 'node:fs';
import type { Output } from '../../display/lines';
import { codeOf } from '../../model/errors';
import { sleepSync } from '../../system/sleep';

/** A reader that has seen enough, such as head, must not stop the work halfway. */
function survive(error: unknown): void {
  if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'EIO') process.exitCode = 1;
}

/** Node's stream for a pipe loads its whole network stack, so only a terminal gets one. */
export function standardOutput(descriptor: 1 | 2): Output {
  if (fstatSync(descriptor).isCharacterDevice()) {
    return (descriptor === 1 ? process.stdout : process.stderr).on('error', survive);
  }
  return {
    write(text) {
      for (let rest = Buffer.from(text); rest.length > 0;) {
        try {
          rest = rest.subarray(writeSync(descriptor, rest));
        } catch (error) {
          if (codeOf(error) !== 'EAGAIN') return survive(error);
          // The pipe is full, and was opened not to block.
          sleepSync(5);
        }
      }
    },
  };
}
