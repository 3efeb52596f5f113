const { availableParallelism } = require('node:os');

// Each process that a worker starts begins as a copy of it, and large pages halve what that costs.
process.env.GLIBC_TUNABLES ??= 'glibc.malloc.hugetlb=1';

module.exports = {
  testEnvironment: '<rootDir>/e2e/support/jest-environment.cjs',
  roots: ['<rootDir>/src', '<rootDir>/e2e'],
  testMatch: ['**/*.spec.ts'],
  testTimeout: 120_000,
  // One more than there are cores, as some tests wait for a time-out.
  maxWorkers: availableParallelism() + 1,
  testSequencer: '<rootDir>/scripts/jest-sequencer.cjs',
  setupFilesAfterEnv: ['<rootDir>/e2e/support/setup.ts'],
  transform: { '^.+\\.(ts|mjs|js)$': '<rootDir>/scripts/jest-transform.cjs' },
  // These ship as ES modules only, which jest cannot require.
  transformIgnorePatterns: [
    '/node_modules/(?!(fast-string-width|fast-string-truncated-width|p-limit|yocto-queue|toml-eslint-parser|eslint-visitor-keys)/)',
  ],
};
