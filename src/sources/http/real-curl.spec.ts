import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { answer } from '../../../e2e/support/archives';
import { writeFiles } from '../../../e2e/support/files';
import { serve } from '../../../e2e/support/server';
import { needs } from '../../../e2e/support/system';
import { fetchText } from './client';
import { testContext } from './context.fixture';

async function curl(home: string, address: string) {
  const env = { HOME: home, PATH: process.env.PATH };
  return (await promisify(execFile)('curl', ['-sS', '--netrc-optional', address], { env })).stdout;
}

describe('requests that curl can make', () => {
  needs('curl').each([
    ['', 'first:1'],
    ['first@', 'first:1'],
    ['second@', 'second:2'],
    ['third@', 'third:3'],
    ['second:own@', 'second:own'],
  ])('signs in to %shost as %s, as curl does', async (user, login) => {
    const { url } = await serve(({ headers }, response) =>
      response.end(Buffer.from(headers.authorization?.slice('Basic '.length) ?? '', 'base64')),
    );
    const context = testContext();
    writeFiles(context.home, {
      '.netrc': [
        'machine 127.0.0.1 login first password 1',
        'machine other.test login second password wrong',
        'machine 127.0.0.1 login second password 2',
        'machine 127.0.0.1 login third password 3\n',
      ].join('\n'),
    });
    const address = url.replace('//', `//${user}`);
    const { text } = await fetchText(context, address);
    expect([text, await curl(context.home, address)]).toEqual([login, login]);
  });

  it('takes 17 kB of response headers, also through a proxy', async () => {
    const { url } = await serve(answer(200, { policy: 'x'.repeat(17_000) }, 'body'));
    expect((await fetchText(testContext(), url)).text).toBe('body');
    // The server answers as a proxy would, without asking further.
    const proxied = testContext({ http_proxy: url });
    expect((await fetchText(proxied, (await serve(answer(404))).url)).text).toBe('body');
  });
});
