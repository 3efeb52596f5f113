import type { Feature } from '../project/feature';
import { git } from './git/feature';
import { go } from './go/feature';
import { links } from './links/feature';
import { merge } from './merge/feature';
import { nx } from './nx/feature';
import { policy } from './policy/feature';
import { wit } from './wit/feature';

/** Every feature, in the order in which their hooks are called. */
export const FEATURES: readonly Feature[] = [go, merge, links, policy, nx, wit, git];
