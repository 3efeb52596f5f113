import {
  replaceBytes,
  tar,
  type TarEntry,
  tarRecord,
  withHeader,
  zip,
} from '../../../e2e/support/archives';
import { readContent } from '../../tree/content';
import { fetched, filesOf } from './served.fixture';

const [NFC, NFD] = ['caf\u00e9', 'cafe\u0301'];

/** A tar whose names and link targets are written in Latin-1. */
async function latin1Tar(entries: TarEntry[]) {
  const parts = entries.map(async (entry) =>
    withHeader(await tar([{ ...entry, name: 'x', linkname: undefined }]), (header) => {
      header.write(entry.name, 0, 'latin1');
      header.write(entry.linkname ?? '', 157, 'latin1');
    }).subarray(0, -1024),
  );
  return Buffer.concat([...(await Promise.all(parts)), Buffer.alloc(1024)]);
}

const leftOut = (name: string, why: string) => ({
  code: 'UNPORTABLE_NAME',
  message: `${name} was left out, as ${why}`,
});

describe('names in an archive', () => {
  it('names each file whose name is not UTF-8, and keeps a hard link to one', async () => {
    const { files, tree } = await fetched(
      await latin1Tar([
        { name: 'p/caf\xe9', content: '1' },
        { name: 'p/caf\xe8', content: '2' },
        { name: 'p/copy', type: 'link', linkname: 'p/caf\xe9' },
      ]),
    );
    expect(files).toEqual({ copy: '1' });
    expect(tree.omissions).toMatchObject([
      leftOut('caf\\xe9', 'its name is not UTF-8'),
      leftOut('caf\\xe8', 'its name is not UTF-8'),
    ]);
  });

  it.each([
    ['L', 'caf_\0'],
    ['x', '13 path=caf_\n'],
  ])('names one in a record of type %s', async (flag, content) => {
    const record = replaceBytes(await tarRecord(flag, content), 'caf_', 'caf\xe9');
    const { files, tree } = await fetched(Buffer.concat([record, await tar({ x: '1', a: '2' })]));
    expect(files).toEqual({ a: '2' });
    expect(tree.omissions).toMatchObject([leftOut('caf\\xe9', 'its name is not UTF-8')]);
  });

  it("minds no Latin-1 in a top folder that is stripped, and keeps a link's bytes", async () => {
    const { tree } = await fetched(
      await latin1Tar([{ name: 'caf\xe9/l', type: 'symlink', linkname: '\xe9' }]),
    );
    expect(tree.files.map((file) => [file.path, readContent(file)])).toEqual([
      ['l', Buffer.from([0xe9])],
    ]);
    expect(tree.omissions).toEqual([]);
  });

  it.each([
    ['tar', tar],
    ['zip', zip],
  ])('keeps the same one of two Unicode forms in any order in a %s', async (_, pack) => {
    const entries = [
      [NFC, 'composed'],
      [NFD, 'decomposed'],
    ];
    for (const order of [entries, entries.toReversed()]) {
      const { files, tree } = await fetched(await pack(Object.fromEntries(order)));
      expect(files).toEqual({ [NFC]: 'decomposed' });
      expect(tree.omissions).toMatchObject([leftOut(NFC, 'another file has the same name')]);
    }
  });

  it('gives a hard link the file that it names, of two forms', async () => {
    const archive = await tar([
      { name: NFC, content: 'composed' },
      { name: NFD, content: 'decomposed' },
      { name: 'copy', type: 'link', linkname: NFC },
    ]);
    expect(await filesOf(archive)).toEqual({ [NFC]: 'decomposed', copy: 'composed' });
  });

  it('names a file of a zip that differs from another only by a backslash', async () => {
    const archive = replaceBytes(await zip({ 'a/b': '1', a_b: '2', c: '' }), 'a_b', 'a\\b');
    const { files, tree } = await fetched(archive);
    expect(files).toEqual({ 'a/b': '1', c: '' });
    expect(tree.omissions).toMatchObject([{ code: 'UNPORTABLE_NAME', path: 'a/b' }]);
  });
});
