import { redact } from '../model/address';
import { throwAll, unlessFails, VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import type { Refuse } from '../model/paths';
import { type Definition, type KeyPath, parseSyntaxTree, startsWith } from './syntax-tree';
import { formatKeyPath } from './toml';

/** More than anyone mends in one go. It also bounds the work that a broken manifest can cause. */
const MOST_ERRORS = 50;

/** Collects a manifest's mistakes and warnings, and finds the line of each. */
export class Findings {
  readonly warnings: Warning[] = [];
  private readonly errors: VendorError[] = [];
  private definitions: readonly Definition[] | undefined;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  get errorCount(): number {
    return this.errors.length;
  }

  /** Returns undefined, so that a reader can report a value and give it up in one statement. */
  error(path: KeyPath, message: string, hint: string): undefined {
    this.errors.push(
      new VendorError('MANIFEST_INVALID', redact(message), {
        file: this.file,
        line: this.lineOf(path),
        key: redact(formatKeyPath(path)),
        hint: redact(hint),
      }),
    );
    if (this.errors.length === MOST_ERRORS) this.throwErrors();
  }

  at(path: KeyPath): Refuse {
    return (message, hint, index) =>
      this.error(index === undefined ? path : [...path, index], message, hint);
  }

  noEffect(path: KeyPath, message: string): void {
    const line = this.lineOf(path);
    this.warnings.push({ code: 'NO_EFFECT', message, hint: 'Remove it.', file: this.file, line });
  }

  /** A value as it was typed: parsing turns `1.10` into 1.1. */
  writtenValue(path: KeyPath): string | undefined {
    const node = this.find(path)?.node;
    return node && this.text.slice(...(node.type === 'TOMLKeyValue' ? node.value : node).range);
  }

  throwErrors(): void {
    throwAll(this.errors.toSorted((a, b) => (a.facts.line ?? 0) - (b.facts.line ?? 0)));
  }

  lineOf(path: KeyPath): number | undefined {
    return this.find(path)?.node.loc.start.line;
  }

  private find(path: KeyPath): Definition | undefined {
    // Where the two parsers disagree, the mistake is still worth reporting without its line.
    this.definitions ??= unlessFails(() => parseSyntaxTree(this.text).definitions) ?? [];
    return this.definitions.find((definition) => startsWith(definition.path, path));
  }
}
