import { manifestOf } from '../support/manifest';
import { adopting } from './adopting';
import { published, type Reader, type Scenarios } from './reader';

const base = (version = '=1.0.0', keys = {}) => ({ base: published('base', { version, ...keys }) });
const EDIT = { 'vendor/base/a.txt': 'edited\n' };

async function edited(reader: Reader) {
  const app = await reader.ensured(base());
  app.write(EDIT);
  return app;
}

export const edits: Scenarios = {
  ...adopting,

  async 'verify finds a stale lock, a missing file and a missing listing'(reader) {
    const app = await reader.ensured(base());
    for (const [kind, change] of Object.entries({
      missing: { 'vendor/base/a.txt': null },
      listing: { 'vendor/.listings': null },
      stale: { 'vendor.toml': manifestOf(base('1.1')) },
    })) {
      app.write(change);
      await (await app.meets(kind, 'verify')).follow('ensure');
      await app.isSettled();
    }
  },

  async 'verify finds an edit'(reader) {
    const app = await edited(reader);
    await (await app.meets('changed', 'verify')).follow('ensure --force');
    await app.isSettled();
    app.write(EDIT);
    await (await app.meets('changed', 'verify')).follow('patch', { values: { name: 'base' } });
    await app.isSettled();
    expect(app.files()).toMatchObject(EDIT);
  },

  async 'ensure finds an edit'(reader) {
    const app = await edited(reader);
    await (await app.meets('VENDOR_EDITED', 'ensure')).follow('ensure --force');
    await app.isSettled();
    app.write(EDIT);
    await (await app.meets('VENDOR_EDITED', 'ensure')).follow('patch');
    await app.isSettled();
    expect(app.files()).toMatchObject(EDIT);
  },

  async 'update finds an edit under noverify that upstream has changed too'(reader) {
    const app = await reader.ensured(base('=1.0.0', { noverify: ['version.txt'] }));
    app.write({ 'vendor/base/version.txt': 'mine\n' });
    await (await app.meets('`exclude` too', 'update --latest')).retryWith('--force');
    await app.isSettled();
    expect(app.read('vendor/base/version.txt')).toBe('v1.1.0\n');
  },

  async 'ensure finds a file in place of a copy'(reader) {
    const app = await reader.ensured(base());
    app.write({ 'vendor/base': null });
    app.write({ 'vendor/base': 'a file\n' });
    await (await app.meets('VENDOR_EDITED', 'ensure')).follow('ensure --force');
    await app.isSettled();
  },

  async 'an edit in a dependency whose name holds a space'(reader) {
    const app = await reader.ensured({ 'my base': published('base') });
    app.write({ 'vendor/my base/a.txt': 'edited\n' });
    await (await app.meets('VENDOR_EDITED', 'ensure')).follow('patch');
    await app.isSettled();
  },

  async 'an edit that ensure cannot turn into a patch, as the lock has moved'(reader) {
    const app = await edited(reader);
    app.write({ 'vendor.toml': manifestOf(base('1.1')) });
    await app.ok('ensure', '--no-vendor');
    await (await app.meets('VENDOR_EDITED', 'ensure')).follow('ensure --force');
    await app.isSettled();
  },

  async 'an edit in the dependency that update names, and in another'(reader) {
    const app = await reader.ensured({ ...base(), other: published('base') });
    app.write({ ...EDIT, 'vendor/other/a.txt': 'kept\n' });
    await (await app.meets('VENDOR_EDITED', 'update base')).retryWith('--force');
    expect(app.files('vendor')).toMatchObject({ 'base/a.txt': 'a\n', 'other/a.txt': 'kept\n' });
  },

  async 'an edited copy that moves with vendor-dir'(reader) {
    const app = await edited(reader);
    app.write({ 'vendor.toml': `vendor-dir = "deps"\n${app.read('vendor.toml')}` });
    const advice = await app.meets('COPY_LEFT', 'ensure');
    await (await advice.follow('ensure', { meets: 'deps/base/a.txt' })).follow('patch');
    await app.isSettled();
  },
};
