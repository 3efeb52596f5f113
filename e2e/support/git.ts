import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isolatedEnvironment } from './environment';
import { type Files, writeFiles } from './files';
import { commitPlainly, initialize } from './git-files';
import type { Handler } from './server';

/** A real repository with a work tree, on the branch main. */
export class Repository {
  readonly url: string;

  constructor(readonly dir: string) {
    initialize(dir);
    this.url = pathToFileURL(dir).href;
  }

  git(...args: string[]) {
    const env = { ...isolatedEnvironment('/nonexistent'), LC_ALL: 'C' };
    return execFileSync('git', args, {
      cwd: this.dir,
      env,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: Infinity,
    }).trim();
  }

  /** Changes these files, keeps the others, and returns the commit's id. */
  commit(files: Files = {}) {
    writeFiles(this.dir, files);
    return commitPlainly(this.dir) ?? this.commitWithGit();
  }

  release(tag: string, files: Files = { 'version.txt': `${tag}\n` }) {
    return this.tag(tag, this.commit(files));
  }

  releaseAll(releases: Record<string, Files>) {
    for (const [tag, files] of Object.entries(releases))
      this.release(tag, { 'version.txt': `${tag}\n`, ...files });
  }

  // Most tests make commits, so these two start as few processes as they can.

  private commitWithGit() {
    this.git('add', '-A', '-f');
    const settings = ['-c', 'maintenance.auto=false', '-c', 'core.abbrev=40'];
    const said = this.git(...settings, 'commit', '--allow-empty', '-m', 'change');
    return / ([0-9a-f]{40,})\] change/.exec(said)![1]!;
  }

  private tag(name: string, commit: string) {
    writeFiles(this.dir, { [`.git/refs/tags/${name}`]: `${commit}\n` });
    return commit;
  }
}

let execPath: string | undefined;

/** Serves the repositories below `root` over git's smart HTTP, through git's own CGI program. */
export function gitHttpHandler(root: string, env: NodeJS.ProcessEnv = {}): Handler {
  execPath ??= execFileSync('git', ['--exec-path'], { encoding: 'utf8' }).trim();
  const program = join(execPath, 'git-http-backend');
  return (request, response) => {
    const url = new URL(request.url ?? '/', 'http://localhost');
    const backend = spawn(program, {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {
        ...isolatedEnvironment('/nonexistent'),
        LC_ALL: 'C',
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: '1',
        PATH_INFO: decodeURIComponent(url.pathname),
        QUERY_STRING: url.search.slice(1),
        REQUEST_METHOD: request.method,
        CONTENT_TYPE: request.headers['content-type'],
        HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
        GIT_PROTOCOL: request.headers['git-protocol'] as string | undefined,
        ...env,
      },
    });
    request.pipe(backend.stdin).on('error', () => {});
    response.on('close', () => backend.kill());
    let head = Buffer.alloc(0);
    backend.stdout.on('data', function readHead(chunk: Buffer) {
      head = Buffer.concat([head, chunk]);
      const end = head.indexOf('\r\n\r\n');
      if (end === -1) return;
      backend.stdout.off('data', readHead);
      for (const line of head.subarray(0, end).toString().split('\r\n')) {
        const [name = '', value = ''] = line.split(': ');
        if (name === 'Status') response.statusCode = parseInt(value);
        else response.setHeader(name, value);
      }
      response.write(head.subarray(end + 4));
      backend.stdout.pipe(response);
    });
  };
}
