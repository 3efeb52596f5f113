import { unlessFails, VendorError } from '../../model/errors';
import type { SourceContext } from '../driver';
import { addressOfPackage, fetchDocument, fieldsOf, fullVersion } from './packument';
import { registryOf } from './registry';

type Times = readonly (readonly [version: string, time: number])[];

/** When the registry got a version. Only the full document has that, and some registries leave it out. */
export async function publishTime(
  context: SourceContext,
  name: string,
  version: string | undefined,
): Promise<number | undefined> {
  const registry = await registryOf(context, name);
  const address = addressOfPackage(registry, name);
  const key = ['npm-times', address];
  const timeIn = (times?: Times): number | undefined => times?.find(([it]) => it === version)?.[1];
  // A version that the note lacks may be newer than the note.
  const noted = context.offline ? timeIn(context.store.readNote<Times>(key)) : undefined;
  if (noted !== undefined) return noted;

  const signIn = registry.options.authorize?.(new URL(address));
  const fetch = async (): Promise<Times> => {
    const { text, subject } = await fetchDocument(context, registry, name, 'application/json');
    const document = unlessFails((): unknown => JSON.parse(text));
    if (fieldsOf(document).versions === undefined)
      throw new VendorError('NETWORK', `Could not get the dates of ${subject}`, {
        hint: 'Check the registry in .npmrc. A proxy or a sign-in page may be in the way.',
      });
    const times = Object.entries(fieldsOf(fieldsOf(document).time)).flatMap(([written, date]) => {
      const [full, time] = [
        fullVersion(written),
        typeof date === 'string' ? Date.parse(date) : NaN,
      ];
      return full === undefined || Number.isNaN(time) ? [] : [[full, time] as const];
    });
    context.store.writeNote(key, times);
    return times;
  };
  return timeIn(await context.once(`npm times ${address} ${signIn} ${context.offline}`, fetch));
}
