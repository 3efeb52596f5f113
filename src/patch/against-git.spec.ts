import { execFileSync, spawnSync } from 'node:child_process';
import { tempFolder } from '../../e2e/support/cleanup';
import { type Files, type FileSpec, writeFiles } from '../../e2e/support/files';
import { digestOf } from '../tree/listing';
import {
  apply,
  applyPatch,
  createPatch,
  Dice,
  env,
  exactly,
  gitApply,
  seeds,
  treeOf,
} from './patch.fixture';

const NAMES = ['f.c', 'src/f.c', 'src/deep/g.h', 'a/x', 'b/x', 'with space', 'é/"q".txt', 'z.py'];
const AWKWARD = ['', '}', '\treturn 0;', '-- ', '--- a/f.c', '+++ b', '@@ -1 +1 @@', '\\ x', 'é '];
const MESSAGES = [
  'Plain',
  'Fix\n\nBinary files x and y differ',
  'Fix\n\nIt said:\n@@ -1,2 +1,2 @@ main\n-old\n+new',
  'Fix\n\ndiff --git a/f.c b/f.c\nwas the first line.\n\n- one\n- two\n\nTitle\n=======',
  'Merge\n\n<<<<<<< HEAD\nours\n=======\ntheirs\n>>>>>>> topic',
];

/** Random trees, and edits to them. With `repeats`, files are made of a few lines over and over. */
class Author {
  private lineCount = 0;

  constructor(
    private readonly dice: Dice,
    private readonly style: { repeats?: boolean; textOnly?: boolean } = {},
  ) {}

  tree(): Files {
    const names = NAMES.filter((_, at) => at === 0 || this.dice.below(2));
    return Object.fromEntries(names.map((name) => [name, this.file()]));
  }

  edited(before: Files): Files {
    const { dice } = this;
    const after: Files = { ...before, [`added-${this.lineCount++}`]: 'new\n' };
    for (const [name, spec] of Object.entries(before)) {
      const other = dice.pick(NAMES);
      const act = dice.pick([
        'keep',
        'edit',
        'edit',
        'edit',
        'delete',
        'move',
        'copy',
        'replace',
        'swap',
        'chmod',
      ]);
      if (act === 'edit') after[name] = this.changed(spec);
      if (act === 'replace') after[name] = this.file();
      if (act === 'delete' || act === 'move') delete after[name];
      if (act === 'move' || act === 'copy')
        after[`to/${name}`] = dice.below(2) ? spec : this.changed(spec);
      if (act === 'swap' && after[name] && after[other])
        [after[name], after[other]] = [after[other], after[name]];
      if (act === 'chmod' && typeof spec === 'string' && !this.style.textOnly)
        after[name] = { executable: spec };
    }
    return after;
  }

  /** What upstream might have made of the tree meanwhile. */
  drifted(before: Files): Files {
    const drift = (spec: FileSpec) => (this.dice.below(3) ? spec : this.changed(spec, 1));
    return Object.fromEntries(Object.entries(before).map(([name, spec]) => [name, drift(spec)]));
  }

  private line() {
    if (this.style.repeats) return this.dice.pick(['x', 'x', 'y', '']);
    return this.dice.below(5) ? `  line ${this.lineCount++} of a file` : this.dice.pick(AWKWARD);
  }

  private file(): FileSpec {
    const { dice } = this;
    const kind = dice.below(this.style.textOnly ? 9 : 12);
    if (kind === 9) return { link: dice.pick(NAMES) };
    if (kind === 10) return '';
    const lines = [this.line(), ...dice.some(60, () => this.line()), 'last'];
    if (kind === 11) return Buffer.from(`\0${lines.join()}`);
    const ending = () => (kind === 0 || (kind === 1 && dice.below(2)) ? '\r\n' : '\n');
    return lines.map((line) => line + ending()).join('') + (kind === 2 ? 'no newline' : '');
  }

  private changed(spec: FileSpec, places = 1 + this.dice.below(4)): FileSpec {
    const { dice } = this;
    if (Buffer.isBuffer(spec)) return Buffer.concat([spec, Buffer.from(this.line())]);
    if (typeof spec !== 'string') return spec;
    const lines = spec.split(/(?<=\n)/);
    for (let left = places; left > 0; left--) {
      const added = ['new', ...dice.some(3, () => this.line())].map(
        (line) => line + (spec.includes('\r') && dice.below(4) ? '\r\n' : '\n'),
      );
      lines.splice(dice.below(lines.length + 1), dice.below(3), ...added.slice(dice.below(2)));
    }
    return lines.join('');
  }
}

/** Commits each tree in turn, and runs a git command on the result. */
function gitOutput(trees: Files[], message: string, command: string) {
  const cwd = tempFolder();
  const data = (bytes: Buffer) => [Buffer.from(`data ${bytes.length}\n`), bytes, Buffer.from('\n')];
  const stream = trees.flatMap((files) => [
    Buffer.from('commit refs/heads/main\ncommitter t <t@example.com> 0 +0000\n'),
    ...data(Buffer.from(message)),
    Buffer.from('deleteall\n'),
    ...treeOf(files).flatMap(({ path, kind, content }) => [
      Buffer.from(`M ${{ f: 644, x: 755, l: 120000 }[kind]} inline ${path}\n`),
      ...data(content as Buffer),
    ]),
  ]);
  const git = (args: string, input?: Buffer) =>
    execFileSync('git', args.split(' '), { cwd, env, input });
  git('init -q --bare --template= -b main');
  git('fast-import --quiet', Buffer.concat(stream));
  return git(command);
}

const COMMANDS = [
  'diff --binary main~ main',
  'diff --binary --no-renames -U1 main~ main',
  'diff --binary -C --find-copies-harder main~ main',
  'diff --binary -B -M main~ main',
  'diff --binary --patience -W --full-index main~ main',
  'show --binary --stat --inter-hunk-context=5 main',
  'format-patch --stdout -1',
  'format-patch --stdout --no-stat -1',
  'format-patch --stdout --attach -1',
  'format-patch --stdout --inline --base=main~ -1',
];

describe('we apply what git applies, to the same bytes', () => {
  /** Whether git applied the patch. */
  function agrees(seed: number, files: Files, patch: Buffer) {
    const byGit = gitApply(files, patch);
    if (byGit)
      expect({ seed, files: apply(files, patch) }).toEqual({ seed, files: exactly(byGit) });
    return byGit !== undefined;
  }

  it('in each form that git writes, also to files that have changed since', () => {
    let drifted = 0;
    for (const seed of seeds(40)) {
      const dice = new Dice(seed);
      const repeats = dice.below(4) === 0;
      const author = new Author(dice, { repeats });
      const before = author.tree();
      const after = author.edited(before);
      const command = COMMANDS[seed % COMMANDS.length]!;
      const patch = gitOutput([before, after], dice.pick(MESSAGES), command);
      const isRightByGit = digestOf(gitApply(before, patch) ?? []) === digestOf(treeOf(after));
      // With -B, git may write a rename onto a file that stays, which nothing can apply.
      if (!isRightByGit && command.includes('-B')) continue;
      const ours = applyPatch(treeOf(before), patch, 'p');
      expect([seed, digestOf(ours)]).toEqual([seed, digestOf(treeOf(after))]);
      // git refuses a hunk header in a message, and takes a name from a `diff --git` line there.
      if (!isRightByGit) continue;
      agrees(seed, before, patch);
      // Among look-alikes git may go wrong, so there it is no oracle.
      if (!repeats && !command.includes('-U1') && agrees(seed, author.drifted(before), patch))
        drifted++;
    }
    expect(drifted).toBeGreaterThan(10);
  });

  it('as a series of commits in one file', () => {
    for (const seed of seeds(10)) {
      const dice = new Dice(seed);
      const author = new Author(dice);
      const first = author.tree();
      const second = author.edited(first);
      const third = author.edited(second);
      const flags = dice.pick(['-M', '-C', '--attach', '--no-signature']);
      const patch = gitOutput(
        [first, second, third],
        dice.pick(MESSAGES),
        `format-patch --stdout ${flags} -2`,
      );
      expect([seed, digestOf(applyPatch(treeOf(first), patch, 'p'))]).toEqual([
        seed,
        digestOf(treeOf(third)),
      ]);
    }
  });

  it('as diff -u writes it', () => {
    let applied = 0;
    for (const seed of seeds(15)) {
      const dice = new Dice(seed);
      const author = new Author(dice, { textOnly: true });
      const before = author.tree();
      const [old, next] = dice.pick([
        ['a', 'b'],
        ['lib-1.0.orig', 'lib-1.0'],
        ['old', 'new'],
      ]);
      const cwd = tempFolder();
      writeFiles(`${cwd}/${old}`, before);
      writeFiles(`${cwd}/${next}`, author.edited(before));
      const patch = spawnSync('diff', [dice.pick(['-ruN', '-ruNp']), old!, next!], {
        cwd,
        env,
      }).stdout;
      for (const files of [before, author.drifted(before)])
        if (agrees(seed, files, patch)) applied++;
    }
    expect(applied).toBeGreaterThan(15);
  });

  const HEAD = '--- a/f\n+++ b/f\n';
  const [EARLY, LATE] = ['@@ -2,3 +2,3 @@\n b\n-c\n+C\n d\n', '@@ -6,3 +6,3 @@\n f\n-g\n+G\n h\n'];
  it.each([
    ['hunks in the wrong order', HEAD + LATE + EARLY],
    ['context beyond what the header counts', `${HEAD + EARLY} e\n`],
    ['a new file with no /dev/null', '--- a/new\n+++ b/new\n@@ -0,0 +1 @@\n+x\n'],
    ['lines for the end, with no context', `${HEAD}@@ -9,0 +10 @@\n+j\n`],
    ["cgit's signature", `${HEAD + EARLY}--\ncgit v1.2\n`],
    ['a gap in the header', `diff --git a/f b/f\n\n${HEAD + EARLY}`],
    [
      'header lines out of order',
      `diff --git a/f b/f\n${HEAD}index 1234567..89abcde 100644\n${EARLY}`,
    ],
    ['no lines that name the file', `diff --git a/f b/f\nindex 1234567..89abcde 100644\n${EARLY}`],
    ['an old kind of rename', 'diff --git a/f b/g\nrename old f\nrename new g\n'],
    [
      "Subversion's layout",
      `Index: f\n${'='.repeat(67)}\n--- f\t(revision 1)\n+++ f\t(working copy)\n${EARLY}`,
    ],
  ])('with %s', (_, patch) => {
    expect(agrees(0, { f: 'a\nb\nc\nd\ne\nf\ng\nh\ni\n' }, Buffer.from(patch))).toBe(true);
  });
});

it('git applies what we write, and so do we', async () => {
  for (const seed of seeds(25)) {
    const dice = new Dice(seed);
    const author = new Author(dice, { repeats: seed % 3 === 0 });
    const before = author.tree();
    const after = treeOf(author.edited(before));
    const patch = await createPatch(treeOf(before), after);
    const byGit = gitApply(before, patch) ?? [];
    expect([seed, digestOf(byGit)]).toEqual([seed, digestOf(after)]);
    expect({ seed, files: apply(before, patch) }).toEqual({ seed, files: exactly(byGit) });
  }
});
