/** An environment that holds nothing of the user's: no git or npm settings, proxy, cloud or telemetry. */
export function isolatedEnvironment(home: string): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    HOME: home,
    LANG: 'C.UTF-8',
    CI: 'true',
    NX_VENDOR_CACHE: `${home}/store`,
    // No server: a test that asks OSV has to start its own.
    NX_VENDOR_OSV_URL: 'http://127.0.0.1:0',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_AUTHOR_NAME: 'test',
    GIT_AUTHOR_EMAIL: 'test@example.com',
    GIT_AUTHOR_DATE: '2024-01-01T00:00:00Z',
    GIT_COMMITTER_NAME: 'test',
    GIT_COMMITTER_EMAIL: 'test@example.com',
    GIT_COMMITTER_DATE: '2024-01-01T00:00:00Z',
  };
}
