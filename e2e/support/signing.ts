import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isolatedEnvironment } from './environment';
import type { Repository } from './git';
import type { World } from './world';

export interface Key {
  /** Its public half, as a key file has it. */
  text: string;
  fingerprint: string;
  /** Puts a signed tag in place of one that is there. */
  tag(repository: Repository, name: string, env?: NodeJS.ProcessEnv): void;
  /** Makes a signed, empty commit, and returns its id. */
  commit(repository: Repository): string;
}

/** Real keys, with which real git signs. Call `end` after using GPG, whose agent would live on. */
export class Signers {
  /** A keyring that holds every GPG key made here. */
  readonly gpgHome: string;

  constructor(private readonly world: World) {
    this.gpgHome = join(world.root, 'gpg');
  }

  ssh(name: string): Key {
    const file = join(this.world.root, `${name}.key`);
    this.run('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', name, '-f', file]);
    const fingerprint = this.run('ssh-keygen', ['-l', '-f', file]).split(' ')[1]!;
    const settings = ['gpg.format=ssh', `user.signingKey=${file}`];
    return this.key(readFileSync(`${file}.pub`, 'utf8'), fingerprint, settings);
  }

  /** It is certified by a primary key, and signs with a subkey. */
  gpg(name: string): Key {
    mkdirSync(this.gpgHome, { recursive: true, mode: 0o700 });
    const making = [
      '--status-fd',
      '1',
      '--passphrase',
      '',
      '--faked-system-time',
      '20200101T000000',
    ];
    const said = this.runGpg(...making, '--quick-gen-key', name, 'ed25519', 'cert', 'never');
    const fingerprint = /KEY_CREATED . (\w+)/.exec(said)![1]!;
    this.runGpg(...making, '--quick-add-key', fingerprint, 'ed25519', 'sign', 'never');
    const text = this.runGpg('--export', '--armor', fingerprint);
    return this.key(text, fingerprint, [`user.signingKey=${fingerprint}`]);
  }

  runGpg(...args: string[]) {
    return this.run('gpg', ['--batch', ...args]);
  }

  end() {
    this.run('gpgconf', ['--kill', 'gpg-agent']);
  }

  private key(text: string, fingerprint: string, settings: string[]): Key {
    const git = ({ dir }: Repository, args: string[], env = {}) =>
      this.run('git', ['-C', dir, ...settings.flatMap((one) => ['-c', one]), ...args], env);
    return {
      text,
      fingerprint,
      tag: (repository, name, env) =>
        void git(repository, ['tag', '-f', '-s', '-m', 'A release', name, `${name}^{commit}`], env),
      commit(repository) {
        git(repository, ['commit', '-S', '--allow-empty', '-m', 'A change\n\ngpgsig in the text']);
        return repository.git('rev-parse', 'HEAD');
      },
    };
  }

  private run(program: string, args: string[], more = {}) {
    const env = { ...isolatedEnvironment(this.world.root), GNUPGHOME: this.gpgHome, ...more };
    return execFileSync(program, args, { env, encoding: 'utf8', stdio: 'pipe' });
  }
}
