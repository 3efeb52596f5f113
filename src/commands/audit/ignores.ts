import type { Ignore } from '../../manifest/manifest';
import type { Report } from '../../model/events';
import type { Project } from '../../project/load';
import { lineFinder } from './lines';
import { hasEnded, namesAny } from './settlements';

/** A project's `[[policy.ignore]]`, and which of them were needed. */
export class Ignores {
  private readonly all: readonly Ignore[];
  private readonly used = new Set<Ignore>();

  constructor(private readonly project: Project) {
    this.all = project.manifest.policy.ignore ?? [];
  }

  find(name: string, ids: readonly string[]): Ignore | undefined {
    const fitting = this.all.filter(
      (ignore) =>
        (ignore.dependency ?? name) === name && namesAny(ignore.id, ids) && !hasEnded(ignore),
    );
    for (const ignore of fitting) this.used.add(ignore);
    return fitting[0];
  }

  /** Where something was not checked, an ignore that found no use may be for that. */
  warn(report: Report, isAllChecked: boolean): void {
    const lineOf = lineFinder(this.project);
    this.all.forEach((ignore, index) => {
      const isEnded = hasEnded(ignore);
      if (!isEnded && (this.used.has(ignore) || !isAllChecked)) return;
      const place = { file: this.project.manifestFile, line: lineOf(['policy', 'ignore', index]) };
      const { id, until } = ignore;
      const warning = isEnded
        ? ({
            code: 'IGNORE_ENDED',
            message: `The ignore of ${id} ended on ${until}`,
            hint: 'Remove it, or give it a later day.',
          } as const)
        : ({
            code: 'NO_EFFECT',
            message: `The ignore of ${id} matches no open finding`,
            hint: 'Remove it.',
          } as const);
      report({ type: 'warning', ...warning, ...place });
    });
  }
}
