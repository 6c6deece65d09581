import { availableParallelism } from 'node:os';

export default {
  roots: ['test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '<rootDir>/test/support/transform.js' },
  globalSetup: '<rootDir>/test/support/scratch.js',
  reporters: ['default', '<rootDir>/test/support/skip-reporter.js'],
  testTimeout: 120_000,
  // A test of a container mostly waits, so one worker more than there are cores keeps them all busy.
  maxWorkers: Math.min(availableParallelism() + 1, 8),
  // Node never frees the ES modules that a test file has loaded.
  workerIdleMemoryLimit: '1GB',
  testSequencer: '<rootDir>/test/support/sequencer.js',
};
