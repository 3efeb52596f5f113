import { MANIFEST_FILE } from '../manifest/manifest';
import type { Run } from '../project/run';

export function warnOfSecret(run: Run, dependency: string): void {
  run.report({
    type: 'warning',
    code: 'SECRET_IN_MANIFEST',
    dependency,
    message: `Its address goes into ${MANIFEST_FILE} as typed, with a sign-in or a query that may be secret`,
    hint: "Before you commit it, move any secret to ~/.netrc or git's credential helper.",
  });
}
