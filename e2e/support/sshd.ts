import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { findProgram } from '../../src/system/programs';
import { tempFolder } from './cleanup';
import { writeFiles } from './files';
import { listen } from './proxy';

const NOBODY = 65534;

interface Options {
  /** Without it, git speaks version 0. */
  acceptsProtocol?: boolean;
  /** Added to all that the client sends, and so to each round trip. */
  latencyMs?: number;
  /** A shell script that takes the place of git-upload-pack. */
  uploadPack?: string;
  onConnection?: () => void;
}

/**
 * OpenSSH's own server on loopback, started for each connection. Its one user, `git`, exists only
 * for it, through nss_wrapper. Under root it runs as nobody, who must be able to read the repositories.
 */
export async function serveSsh(options: Options = {}) {
  const { acceptsProtocol = true, latencyMs = 0, uploadPack, onConnection } = options;
  const sshd = findProgram('sshd', { PATH: `${process.env.PATH}:/usr/sbin` });
  if (sshd === undefined) throw new Error('sshd is not installed; see .ci/run');
  const [home, client] = [tempFolder(), tempFolder()];
  const isRoot = process.getuid!() === 0;
  const [uid, gid] = isRoot ? [NOBODY, NOBODY] : [process.getuid!(), process.getgid!()];
  for (const key of [join(home, 'host'), join(client, 'key')])
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  copyFileSync(join(client, 'key.pub'), join(home, 'authorized'));
  writeFiles(home, {
    passwd: `git:x:${uid}:${gid}::${home}:/bin/sh\n`,
    group: `git:x:${gid}:\n`,
    '.gitconfig': '[safe]\ndirectory = *\n',
    ...(uploadPack && { 'git-upload-pack': { executable: `#!/bin/sh\n${uploadPack}\n` } }),
    config: [
      `HostKey ${home}/host`,
      `AuthorizedKeysFile ${home}/authorized`,
      `SetEnv "PATH=${home}:${process.env.PATH}" GIT_CONFIG_NOSYSTEM=1`,
      'AuthenticationMethods publickey',
      // The default takes ten times the processor time.
      'KexAlgorithms curve25519-sha256',
      'StrictModes no',
      'UsePAM no',
      acceptsProtocol ? 'AcceptEnv GIT_PROTOCOL\n' : '',
    ].join('\n'),
  });
  for (const name of ['.', ...readdirSync(home)]) chownSync(join(home, name), uid, gid);
  chmodSync(join(home, 'host'), 0o600);

  const connections: unknown[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    connections.push(socket);
    onConnection?.();
    const child = spawn(sshd, ['-i', '-e', '-f', join(home, 'config')], {
      ...(isRoot && { uid, gid }),
      cwd: home,
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {
        LD_PRELOAD: 'libnss_wrapper.so',
        NSS_WRAPPER_PASSWD: join(home, 'passwd'),
        NSS_WRAPPER_GROUP: join(home, 'group'),
      },
    });
    child.on('error', () => socket.destroy());
    child.stdin.on('error', () => {});
    child.stdout.pipe(socket);
    socket.on('data', (chunk) => setTimeout(() => child.stdin.write(chunk), latencyMs));
    socket.on('close', () => (child.stdin.destroy(), child.stdout.destroy()));
  });
  const { url } = await listen(server, 'ssh');
  writeFiles(client, {
    known: `[127.0.0.1]:${new URL(url).port} ${readFileSync(join(home, 'host.pub'), 'utf8')}`,
    config: `UserKnownHostsFile ${client}/known\nIdentitiesOnly yes\nIdentityAgent none\nIdentityFile ${client}/key\n`,
  });
  return {
    /** An absolute path follows it. */
    url: url.replace('//', '//git@'),
    /** For core.sshCommand. It reads nothing of the user's. */
    command: `ssh -F ${client}/config`,
    connections,
  };
}
