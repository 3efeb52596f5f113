import { recordFiles } from '../audit.fixture';
import { answer } from '../support/archives';
import { gitAdvisory, Osv } from '../support/osv';
import { serve } from '../support/server';
import type { Reader, Scenarios } from './reader';

async function vulnerable(reader: Reader, keys = {}) {
  const lib = reader.repository('lib', { 'v1.0.0': {} });
  const revision = lib.commit();
  const advisory = gitAdvisory('OSV-1', lib, lib.url, { fixed: lib.release('v1.0.1') });
  Object.assign(reader.env, (await Osv.start(advisory)).env);
  const selector = 'revision' in keys ? { revision } : { version: '=1.0.0' };
  const app = await reader.ensured({ lib: { git: lib.url, ...selector } });
  app.write(recordFiles([advisory], 'osv/'));
  return app;
}

export const audit: Scenarios = {
  async 'an audit of a copy and a lock that are out of line'(reader) {
    const app = await vulnerable(reader);
    app.write({ 'vendor/lib/version.txt': 'edited\n' });
    await (
      await app.meets('Its copy is edited', 'audit')
    ).follow('verify', { meets: 'was changed' });
    app.write({ vendor: null, 'vendor.toml': app.read('vendor.toml').replace('=1.0.0', '=1.0.1') });
    await (await app.meets('Unchecked', 'audit')).follow('ensure');
    await app.ok('audit', '--database', 'osv');
  },

  async 'an audit without a network'(reader) {
    const app = await vulnerable(reader, { revision: true });
    const offline = await app.meets('USAGE', 'audit --offline');
    await offline.reword('--database', 'audit --offline --database osv', { meets: 'Unchecked' });
    const absent = await app.meets('USAGE', 'audit --database absent');
    const unplaced = await absent.reword('--database', 'audit --database osv', {
      meets: 'Unchecked',
    });
    await unplaced.reword('--fetch-history', 'audit --database osv --fetch-history', {
      meets: 'Fixed in 1.0.1',
    });
  },

  async 'an audit that OSV refuses or does not answer'(reader) {
    const app = await vulnerable(reader);
    const manifest = app.read('vendor.toml');
    app.write({
      'vendor.toml': manifest.replace(' }', ', audit = { ecosystem = "pypi", name = "lib" } }'),
    });
    expect(
      (await (await app.meets('OSV refused', 'audit')).retryWith('--dry-run')).output,
    ).toContain('"pypi"');

    app.write({ 'vendor.toml': manifest });
    reader.env.NX_VENDOR_OSV_URL = (await serve(answer(200, {}, 'Sign in'))).url;
    const broken = await app.meets("not in OSV's format", 'audit');
    await broken.reword('--database', 'audit --database osv', { meets: 'OSV-1' });
  },
};
