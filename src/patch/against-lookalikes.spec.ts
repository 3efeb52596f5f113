import { VendorError } from '../model/errors';
import { readContent } from '../tree/content';
import { applySeries, precedentIn } from './patch';
import { createPatch, Dice, seeds, treeOf } from './patch.fixture';

/** Functions, methods or records that differ only in their names, until someone edits them. */
interface Block {
  name: string;
  body: string[];
}

const BODY = ['open()', 'read()', 'check()', 'lock()', 'write()', 'flush()', 'close()', 'done()'];
const indented = (lines: string[], indent: string) => lines.map((line) => indent + line);
const STYLES: ((block: Block) => string[])[] = [
  ({ name, body }) => [`int ${name}(void)`, '{', ...indented(body, '\t'), '}', ''],
  ({ name, body }) => [`    def ${name}(self):`, ...indented(body, '        '), ''],
  ({ name, body }) => ['  {', ...indented([...body, `name: ${name}`], '    '), '  },'],
];
const OUR_EDITS = [
  (body: string[]) => body.filter((line) => line !== 'lock()'),
  (body: string[]) => body.flatMap((line) => (line === 'lock()' ? ['ours()', line] : line)),
  (body: string[]) => body.map((line) => (line === 'lock()' ? 'ours()' : line)),
];

/** We edit the block `ours`, and upstream makes a few changes of its own. */
function story(seed: number) {
  const dice = new Dice(seed);
  const [style, edit] = [dice.pick(STYLES), dice.pick(OUR_EDITS)];
  const old: Block[] = ['one', 'two', ...['three', 'four'].slice(dice.below(3))].map((name) => ({
    name,
    body: BODY,
  }));
  const ours = dice.pick(old).name;
  const text = (blocks: Block[], notes = 0) =>
    [
      'class Start',
      ...Array.from({ length: notes }, (_, at) => `  // ${at}`),
      ...blocks.flatMap(style),
      'End',
      '',
    ].join('\n');
  const withOurs = (blocks: Block[]) =>
    blocks.map((block) => (block.name === ours ? { ...block, body: edit(block.body) } : block));

  const next = [...old];
  const acts = dice.some(2, () => dice.pick(['same', 'touch', 'delete', 'add', 'swap']));
  let isOursIntact = true;
  for (const [step, act] of acts.entries()) {
    const at =
      act === 'same' ? next.findIndex(({ name }) => name === ours) : dice.below(next.length);
    const block = next[at];
    if (!block) continue;
    if (act === 'add')
      next.splice(dice.below(next.length + 1), 0, { name: `new${step}`, body: BODY });
    else if (act === 'swap') next.push(...next.splice(at, 1));
    else {
      if (block.name === ours) isOursIntact = false;
      if (act === 'delete') next.splice(at, 1);
      else
        next[at] = {
          ...block,
          body: act === 'same' ? edit(block.body) : block.body.with(2, 'theirs()'),
        };
    }
  }
  const notes = dice.pick([0, 0, 7, 12, 30]);
  return {
    acts,
    isReplaced: acts.includes('add') && !next.some(({ name }) => name === ours),
    old: treeOf({ f: text(old) }),
    edited: treeOf({ f: text(withOurs(old)) }),
    next: treeOf({ f: text(next, notes) }),
    right: isOursIntact ? text(withOurs(next), notes) : undefined,
  };
}

it('an update puts a hunk in its own place or stops, whatever upstream does around it', async () => {
  const counts = { possible: 0, applied: 0 };
  const patches = new Map<string, Buffer>();
  const wrong: string[] = [];
  for (const seed of seeds(600)) {
    const { acts, isReplaced, old, edited, next, right } = story(seed);
    // A block that gives way to its twin cannot be told from one that was renamed.
    if (isReplaced) continue;
    const key = edited[0]!.hash;
    if (!patches.has(key)) patches.set(key, await createPatch(old, edited));
    const ours = patches.get(key)!;
    const bare = Buffer.from(ours.toString().replace(/^(@@ .*? @@).*/gm, '$1'));
    for (const content of [ours, bare]) {
      const series = [{ label: 'p', content }];
      if (content === ours && right) counts.possible++;
      try {
        const { tree } = applySeries(next, series, { precedent: precedentIn(old, series, {}) });
        if (readContent(tree[0]!).toString() !== right) wrong.push(`${seed} ${acts}`);
        if (content === ours) counts.applied++;
      } catch (error) {
        if (!(error instanceof VendorError)) throw error;
        if (content === ours && acts.length === 0) wrong.push(`${seed} refused`);
      }
    }
  }
  expect(wrong).toEqual([]);
  expect(counts.applied / counts.possible).toBeGreaterThan(0.8);
});

it('a hunk that is locked on a look-alike gives the locked bytes, with a warning', () => {
  const patch = '--- a/f\n+++ b/f\n@@ -8,5 +8,4 @@\n a\n b\n-c\n d\n e\n';
  const series = [{ label: 'p', content: Buffer.from(patch) }];
  const files = treeOf({ f: [...'1abcde2abde', ''].join('\n') });
  expect(() => applySeries(files, series)).toThrow('is in f already');
  const { tree, warnings } = applySeries(files, series, { isAccepted: true });
  expect(readContent(tree[0]!).toString().replaceAll('\n', '')).toBe('1abde2abde');
  expect(warnings).toMatchObject([{ code: 'PATCH_UNSURE', line: 3 }]);
});
