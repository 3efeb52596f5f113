import { manifestOf } from '../support/manifest';
import { published, type Scenarios } from './reader';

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
};
