import type { Lineage, Snapshot } from '../../../sources/lineage';
import { fileInMemory } from '../../../tree/tree';
import { Comparer, Lines } from '../likeness';
import { Ranking } from './nearest';

const PATHS = ['a.c', 'b.c', 'c.c', 'd.c'];

/** A history that branches, in which a file's id is its text. */
function randomHistory(random: (below: number) => number, length: number) {
  const edit = (text: string) => {
    const lines = text.split(/(?<=\n)/);
    lines.splice(random(lines.length), random(2), `${'x'.repeat(random(30))}${random(1e6)}\n`);
    return lines.join('');
  };
  const start = (path: string) =>
    Array.from({ length: 60 }, (_, at) => `${path} line ${at}\n`).join('');
  const trees = [PATHS.map(start)];
  const snapshots: Snapshot[] = [];
  for (let index = 0; index < length; index++) {
    const parent = index === 0 ? undefined : Math.max(0, index - 1 - random(2) * random(5));
    const changed = random(PATHS.length + 1);
    const tree = trees[parent ?? 0]!.map((text, at) => (at === changed ? edit(text) : text));
    trees[index] = tree;
    const changes = PATHS.map((path, at) => [`src/${path}`, tree[at]] as const).filter(
      (_, at) => index === 0 || at === changed,
    );
    snapshots.push({ pin: {}, parent, tags: [], isMainline: true, changes });
  }
  const read: string[] = [];
  const lineage: Lineage = {
    snapshots,
    idOf: String,
    sizesOf: async (ids) => ids.map((id) => id.length),
    read: async (ids, take) => ids.forEach((id, at) => (read.push(id), take(Buffer.from(id), at))),
  };
  return { lineage, trees, edit, read };
}

test('the search agrees with comparing every snapshot, and reads a part of the files', async () => {
  let seed = 3;
  const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below;
  let [read, versions] = [0, 0];
  for (let round = 0; round < 8; round++) {
    const history = randomHistory(random, 200);
    const texts = history.trees[random(200)]!.map((text) =>
      random(3) ? history.edit(text) : text,
    );
    const files = texts.map((text, at) => fileInMemory(PATHS[at]!, 'f', Buffer.from(text)));
    const lines = texts.map((text) => new Lines(Buffer.from(text)));
    const distances = history.trees.map((tree) =>
      tree.reduce((sum, text, at) => {
        const { distance } = lines[at]!.compare(Buffer.from(text));
        return sum + (text === texts[at] ? 0 : Math.min(texts[at]!.length, Math.max(1, distance)));
      }, 0),
    );
    const gradeOf = (index: number) => (index % 40 === 0 ? 0 : 1);
    const found = await new Ranking(new Comparer(), String).nearest(history.lineage, {
      files,
      gradeOf,
    });
    const lowest = (all: number[], most: number) =>
      [...new Set(all)].sort((a, b) => a - b).slice(0, most);
    for (const { index, distance } of found) expect(distance).toBe(distances[index]);
    expect(
      lowest(
        found.map(({ distance }) => distance),
        3,
      ),
    ).toEqual(lowest(distances, 3));
    expect(found.find(({ index }) => gradeOf(index) === 0)?.distance).toBe(
      Math.min(...distances.filter((_, index) => gradeOf(index) === 0)),
    );
    read += history.read.length;
    versions += new Set(history.trees.flat()).size;
  }
  expect(read).toBeLessThan(versions * 0.75);
});

test("a size hides no snapshot, though upstream's line ends are mixed", async () => {
  const lines = Array.from({ length: 200 }, (_, at) => `line ${at}\n`);
  const mixed = lines.map((line, at) => (at % 2 ? line : line.replace('\n', '\r\n')));
  const others = Array.from({ length: 20 }, (_, at) => [...lines, `${'x'.repeat(at)}\n`]);
  const lineage: Lineage = {
    snapshots: [...others, mixed].map((text) => ({
      pin: {},
      tags: [],
      isMainline: true,
      changes: [['a.c', text.join('')]],
    })),
    idOf: String,
    sizesOf: async (ids) => ids.map((id) => id.length),
    read: async (ids, take) => ids.forEach((id, at) => take(Buffer.from(id), at)),
  };
  const files = [fileInMemory('a.c', 'f', Buffer.from(lines.join('')))];
  const gradeOf = (index: number) => (index === 20 ? 1 : 2);
  const [best] = await new Ranking(new Comparer(), String).nearest(lineage, { files, gradeOf });
  expect(best?.index).toBe(20);
});

test.each([
  ['a\nb\n', 'b\r\na\r\n', 0],
  ['a\nb\nb\n', 'a\nb\n', 2],
  ['one\ntwo\n', 'one\nthree\n', 10],
  [`${'f(1);'.repeat(50)}g();`, `h();${'f(1);'.repeat(50)}`, 8],
])('%j and %j are %i bytes apart', (ours, theirs, distance) => {
  expect(new Lines(Buffer.from(ours)).compare(Buffer.from(theirs)).distance).toBe(distance);
});
