import { readLimits } from '../../model/limits';
import { listFiles, type Objects } from './outline';

test('a list that is counted before it is kept is whole', () => {
  const id = (digit: number) => String(digit).repeat(40);
  const tree = (count: number, mode: string, child: string) => ({
    type: 'tree' as const,
    content: Buffer.concat(
      Array.from({ length: count }, (_, name) => [
        Buffer.from(`${mode} ${name}\0`),
        Buffer.from(child, 'hex'),
      ]).flat(),
    ),
  });
  const objects: Objects = new Map([
    [id(1), { type: 'commit', content: Buffer.from(`tree ${id(2)}\n`) }],
    [id(2), tree(101, '40000', id(3))],
    [id(3), tree(1000, '100644', id(4))],
  ]);
  const paths = listFiles(objects, id(1), readLimits({})).map(({ path }) => path);
  expect([paths.length, paths[0], paths.at(-1)]).toEqual([101_000, '0/0', '100/999']);
});
