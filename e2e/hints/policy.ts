import { manifestOf } from '../support/manifest';
import { published, type Scenarios } from './reader';
import { Signers } from '../support/signing';

const stated = (license: string) => ({ base: published('base', { license }) });

export const policy: Scenarios = {
  async 'notices with no lock'(reader) {
    const app = reader.project(manifestOf(stated('0BSD')));
    await (await app.meets('LOCK_STALE', 'status --notices')).follow('ensure');
    await app.ok('status', '--notices');
  },

  async 'notices with no files to read'(reader) {
    const app = await reader.ensured(stated('0BSD'));
    app.write({ vendor: null });
    reader.emptyStore();
    await (await app.meets('REPORT_INCOMPLETE', 'status --notices')).follow('ensure');
    await app.ok('status', '--notices');
  },

  async 'notices of a package with no licence file'(reader) {
    const app = await reader.ensured(stated('MIT'));
    const advice = await app.meets('REPORT_INCOMPLETE', 'status --notices');
    app.write({ 'vendor/base/LICENSE': 'The terms\n' });
    await advice.follow('patch');
    expect((await app.ok('status', '--notices')).stdout).toContain('The terms');
  },

  async 'signers that are not locked, with --vendor-only'(reader) {
    const lib = reader.repository('lib', { 'v1.0.0': {} });
    const key = new Signers(reader).ssh('one');
    key.tag(lib, 'v1.0.0');
    const app = await reader.ensured({ lib: { git: lib.url } });
    app.write({
      keys: key.text,
      'vendor.toml': manifestOf({ lib: { git: lib.url, signers: 'keys' } }),
    });
    await (await app.meets('LOCK_STALE', 'ensure --vendor-only')).follow('ensure');
    await app.isSettled();
  },

  async 'a tag that another listed key has signed since'(reader) {
    const lib = reader.repository('lib', { 'v1.0.0': {} });
    const [one, other] = ['one', 'other'].map((name) => new Signers(reader).ssh(name));
    one!.tag(lib, 'v1.0.0');
    reader.project().write({ keys: one!.text + other!.text });
    const app = await reader.ensured({ lib: { git: lib.url, signers: 'keys' } });
    other!.tag(lib, 'v1.0.0');
    app.write({ vendor: null });
    reader.emptyStore();
    await (await app.meets('SIGNATURE_REFUSED', 'ensure')).follow('ensure --force-update');
    await app.isSettled();
  },

  async 'a release that is too young'(reader) {
    const policy = '[policy]\nminimum-age = "9999w"\n';
    const app = reader.project(manifestOf({ base: published('base', { version: '1' }) }, policy));
    await (await app.meets('TOO_YOUNG', 'ensure')).follow('update');
    await app.isSettled();
  },
};
