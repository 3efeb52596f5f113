import { Registry } from './support/registry';
import { World } from './support/world';

it('a mirror that lists only shasum gives the same lock, and an older lock stays', async () => {
  const [full, mirror] = [await Registry.start(), await Registry.start()];
  const { integrity, shasum } = await full.publish('lib', '1.0.0');
  await mirror.publish('lib', '1.0.0', {}, { dist: { integrity: undefined } });
  const [first, second] = [full, mirror].map(({ url }) => {
    const project = new World().project('[dependencies]\nlib = { npm = "lib" }\n');
    project.write({ '.npmrc': `registry=${url}` });
    return project;
  });
  await Promise.all([first.ok('ensure'), second.ok('ensure')]);
  const lock = first.read('vendor.lock');
  expect(second.read('vendor.lock')).toBe(lock);

  second.write({ vendor: null, 'vendor.lock': null });
  await second.ok('ensure', '--offline');
  await second.ok('ensure', '--force-update');
  expect(second.read('vendor.lock')).toBe(lock);
  expect(mirror.server.requests.filter(({ url }) => url?.endsWith('.tgz'))).toHaveLength(1);

  const older = lock.replace(integrity, `sha1-${Buffer.from(shasum, 'hex').toString('base64')}`);
  first.write({ vendor: null, 'vendor.lock': older });
  await first.ok('update');
  expect(first.read('vendor.lock')).toBe(older);
});
