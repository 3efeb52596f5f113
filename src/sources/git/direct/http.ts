/** git's smart HTTP. See gitprotocol-http(5). */
import type { IncomingMessage } from 'node:http';
import { cancelled } from '../../../model/errors';
import { checkLimit, silenceMs } from '../../../model/limits';
import type { SourceContext } from '../../driver';
import { Silence } from '../command';
import { type Channel, Declined } from './channel';
import { commandPackets, PacketSplitter } from './packets';

const IDLE_MS = 5000;

export function httpChannel(context: SourceContext, address: string): Channel {
  let advertised: Promise<string[]> | undefined;
  const advertise = async (): Promise<string[]> => {
    const lines: string[] = [];
    await send(context, address, undefined, (data) => lines.push(data.toString().trimEnd()));
    if (lines[0] !== 'version 2') throw new Declined('it does not speak version 2');
    return lines.slice(1);
  };
  return {
    location: address,
    send: (command, args, take) => send(context, address, commandPackets(command, args), take),
    capabilities: () => (advertised ??= advertise()),
  };
}

async function send(
  context: SourceContext,
  address: string,
  body: string | undefined,
  take: (data: Buffer) => void,
): Promise<void> {
  const { limits, signal } = context;
  const isSecure = address.startsWith('https');
  const { Agent, request } = await (isSecure ? import('node:https') : import('node:http'));
  // Node's global agent would keep the connections after the session has ended.
  const { agent } = await context.once(`git agent ${isSecure}`, () => {
    const agent = new Agent({ keepAlive: true, timeout: IDLE_MS });
    return { agent, [Symbol.dispose]: () => agent.destroy() };
  });
  const path = body === undefined ? 'info/refs?service=git-upload-pack' : 'git-upload-pack';
  const outgoing = request(`${address.replace(/\/+$/, '')}/${path}`, {
    method: body === undefined ? 'GET' : 'POST',
    agent,
    signal,
    timeout: silenceMs(limits),
    headers: {
      // Some hosts serve this path only to agents whose name starts so.
      'user-agent': 'git/nx-vendor',
      'git-protocol': 'version=2',
      'content-type': 'application/x-git-upload-pack-request',
      accept: 'application/x-git-upload-pack-result',
    },
  });
  let silent = false;
  let answered = false;
  outgoing.on('response', () => (answered = true));
  outgoing.on('timeout', () => ((silent = true), outgoing.destroy()));
  const broken = (error: Error): never => {
    throw signal.aborted
      ? cancelled()
      : silent
        ? new Silence(limits, address)
        : new Declined(error.message);
  };

  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      outgoing.on('response', resolve).on('error', reject).end(body),
    ).catch(broken);
    if (response.statusCode !== 200) throw new Declined(`it answered ${response.statusCode}`);
    const chunks = response[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const packets = new PacketSplitter(take, body === undefined);
    for (let size = 0, next; !(next = await chunks.next().catch(broken)).done;) {
      checkLimit(limits, 'downloadBytes', (size += next.value.length), address);
      packets.push(next.value);
    }
    if (!packets.ended) throw new Declined('its answer was cut short');
  } catch (error) {
    outgoing.destroy();
    // The server closed an idle connection just as it was taken up again.
    if (error instanceof Declined && outgoing.reusedSocket && !answered)
      return send(context, address, body, take);
    throw error;
  }
}
