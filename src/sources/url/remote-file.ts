import { publicAddress } from '../../model/address';
import type { Pin } from '../../model/dependency';
import { lockLacks } from '../../model/errors';
import type { DriverRecipe, SourceContext } from '../driver';
import type { Headers } from './headers';
import type { UrlSettings } from './keys';
import { fillIn, templateProblem } from './template';

/** One file to download, with no placeholder left in its addresses. */
export interface RemoteFile {
  /** The address that may be printed and stored. */
  readonly location: string;
  /** The address to request. It may hold a secret, as may a mirror. */
  readonly address: string;
  readonly mirrors: readonly string[];
  readonly headers: Headers;
  /** It is vendored as it is, though it be an archive. */
  readonly isWhole: boolean;
}

export function remoteFile(
  context: SourceContext,
  { source, versionsFrom, mirrors = [], headers = {}, unpack }: DriverRecipe<UrlSettings>,
  pin: Pin,
): RemoteFile {
  if (versionsFrom && pin.tag === undefined) throw lockLacks('tag', source.location);
  const address = fillIn(context.addressOf(source.location), pin);
  // The query that the lock hides may be all that tells one tag's file from another's.
  const location = versionsFrom ? publicAddress(address) : source.location;
  return {
    location,
    address,
    // One that an override gives without a placeholder would stand for every tag with one file.
    mirrors: mirrors
      .filter((mirror) => !versionsFrom || pin.sha256 !== undefined || !templateProblem(mirror))
      .map((mirror) => fillIn(mirror, pin)),
    headers,
    isWhole: unpack === false,
  };
}
