import { unlessFails, VendorError } from '../model/errors';
import { readIfPresent } from '../system/files';
import { Findings } from './findings';
import { readToml } from './toml';

/**
 * Gives the manifest's line to a failure of a dependency's key that only shows later, such as a
 * `subdir` that upstream lacks. A key may go on with an index, as `replace[1]` does.
 */
export function withLine(failure: unknown, file: string): unknown {
  if (!(failure instanceof VendorError)) return failure;
  const { code, message, facts } = failure;
  const { dependency, key } = facts;
  if (dependency === undefined || key === undefined || facts.file !== undefined) return failure;
  const text = unlessFails(() => readToml(readIfPresent(file) ?? Buffer.alloc(0), file).text);
  const findings = new Findings(text ?? '', file);
  const [name = '', index] = key.split(/[[\]]/);
  const path = [dependency, name, ...(index ? [Number(index)] : [])];
  const line =
    findings.lineOf(['overrides', ...path]) ?? findings.lineOf(['dependencies', ...path]);
  return line === undefined ? failure : new VendorError(code, message, { ...facts, file, line });
}
