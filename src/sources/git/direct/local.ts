/** A repository on this machine is asked as one behind ssh is, with no ssh between. */
import { findProgram } from '../../../system/programs';
import type { SourceContext } from '../../driver';
import { type Channel, Declined, type Route } from './channel';
import { sshChannel } from './ssh/channel';

export function localChannel(context: SourceContext, route: Route): Promise<Channel> {
  const path = route.target.replace(/^file:\/\//, '');
  // git decodes escapes in a URL, and may take brackets for a host's.
  if (process.platform === 'win32' || /[%[]/.test(path))
    throw new Declined('its address has an unusual form');
  const program = findProgram('git', context.env);
  if (program === undefined) throw new Declined('git is not on PATH');
  return sshChannel(context, route, {
    program,
    args: ['upload-pack', path],
    isOpenSsh: true,
    isLocal: true,
  });
}
