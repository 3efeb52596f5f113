import { encodeText } from '../src/system/encoding';
import { writeFiles } from './support/files';
import { World } from './support/world';

const world = new World();
const lib = world.repository('lib.git', { v1: { 'src/a.txt': 'a' } });
writeFiles(world.home, {
  '.gitconfig': `[url "${lib.url}"]\ninsteadOf = https://example.com/acme/lib.git\n`,
});

const FILES = {
  'vendir.yml': (pad: string) => `apiVersion: vendir.k14s.io/v1alpha1
kind: Config
# café
directories:
  - path: vendor
    contents:
      - path: lib
        git: { url: "https://example.com/acme/lib.git${pad}", ref: "${pad}v1" }
        newRootPath: "${pad}src${pad}"
`,
  'jsonnetfile.json': (pad: string) =>
    JSON.stringify({
      dependencies: [
        {
          source: {
            git: { remote: `https://example.com/acme/lib.git${pad}`, subdir: `${pad}src/${pad}` },
          },
          version: `${pad}v1`,
        },
      ],
    }),
};

let count = 0;
function projectWith(file: string, content: string | Buffer) {
  const project = world.project(undefined, `app${count++}`);
  project.write({ [file]: content });
  return project;
}

async function imported(file: string, content: string | Buffer) {
  const project = projectWith(file, content);
  await project.ok('init');
  project.write({ [file]: null });
  return project.files();
}

test.each(Object.entries(FILES))(
  'a %s in UTF-16, or with stray spaces, gives the clean result',
  async (file, textWith) => {
    const clean = await imported(file, textWith(''));
    expect(Object.keys(clean)).toContainEqual(expect.stringMatching(/\/(lib|src)\/a\.txt$/));
    for (const content of [
      encodeText(textWith(''), { charset: 'utf-16le', byteOrderMark: true }),
      encodeText(textWith(''), { charset: 'utf-16be', byteOrderMark: false }),
      Buffer.from(textWith(' '), 'latin1'),
    ])
      expect(await imported(file, content)).toEqual(clean);
  },
);

test.each([
  ['UTF-32', Buffer.from('fffe00007b0000007d000000', 'hex'), 'jsonnetfile.json is in UTF-32'],
  [
    'a legacy code page',
    Buffer.from(FILES['jsonnetfile.json']('').replace('src', 'café'), 'latin1'),
    'subdir is not UTF-8',
  ],
])('what cannot be read in %s is refused with the cause', async (_, content, cause) => {
  expect(await projectWith('jsonnetfile.json', content).run('init')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(cause),
  });
});
