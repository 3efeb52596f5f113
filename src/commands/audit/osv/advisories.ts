import type { AdvisedAs } from '../../../model/advisory';
import type { OsvRecord } from './record';

/** One name under which a package is looked up. A repository without a version is at a bare commit. */
export interface Subject extends AdvisedAs {
  /** That no advisory names it means that there is none. Otherwise it may be known by another name. */
  readonly isPublic?: boolean;
  /** The name is from the entry's `audit` key, and not from its source. */
  readonly isStated?: boolean;
}

/** What OSV or a database has on one subject, without withdrawn records. */
export interface Answer {
  /** What OSV says that the commit has. */
  readonly byCommit: readonly OsvRecord[];
  /** What OSV says that the version has. */
  readonly byVersion: readonly OsvRecord[];
  /** Records of the same package that nobody has matched yet. */
  readonly toMatch: readonly OsvRecord[];
  /** Whether any record names it. */
  readonly isKnown: boolean;
  readonly lacksEcosystem?: boolean;
}

export type Answers = ReadonlyMap<Subject, Answer>;
