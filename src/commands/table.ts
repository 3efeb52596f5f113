/** The parser, the help, Nx's targets and executors, the library and the manual follow from this table. */
import { add } from './add/command';
import { adopt } from './adopt/command';
import { audit } from './audit/command';
import { cache } from './cache/command';
import { type Command, withWork } from './command';
import { diff } from './diff/command';
import { ensure } from './ensure/command';
import { init } from './init/command';
import { link } from './link/command';
import { patch } from './patch/command';
import { remove } from './remove/command';
import { status } from './status/command';
import { unlink } from './unlink/command';
import { update } from './update/command';
import { verify } from './verify/command';
import { why } from './why/command';

export const COMMANDS = [
  withWork(init, () => import('./init/run')),
  withWork(ensure, () => import('./ensure/run')),
  withWork(verify, () => import('./verify/run')),
  withWork(add, () => import('./add/run')),
  withWork(adopt, () => import('./adopt/run')),
  withWork(remove, () => import('./remove/run')),
  withWork(update, () => import('./update/run')),
  withWork(status, () => import('./status/run')),
  withWork(why, () => import('./why/run')),
  withWork(audit, () => import('./audit/run')),
  withWork(link, () => import('./link/run')),
  withWork(unlink, () => import('./unlink/run')),
  withWork(patch, () => import('./patch/run')),
  withWork(diff, () => import('./diff/run')),
  withWork(cache, () => import('./cache/run')),
];

export function findCommand(name: string): Command | undefined {
  return COMMANDS.find((command) => command.name === name || command.aliases?.includes(name));
}
