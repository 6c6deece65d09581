export default {
  roots: ['test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '<rootDir>/test/support/transform.js' },
  globalSetup: '<rootDir>/test/support/scratch.js',
  reporters: ['default', '<rootDir>/test/support/skip-reporter.js'],
  testTimeout: 120_000,
};
