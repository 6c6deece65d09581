import { constants } from 'node:os';
import { exitWith } from './child-process.ts';
import type { Exit } from '../deployer.ts';

const FATAL_SIGNALS = ['SIGINT', 'SIGABRT', 'SIGKILL', 'SIGSEGV', 'SIGTERM'] as const;

export function outOfMemoryExit(code: number): Exit {
  return { code, description: 'was killed for lack of memory' };
}

/** Container runtimes and shells report death by a signal as 128 plus its number. */
export function exitCodeOf(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

export function containerExit(code: number): Exit {
  const signal = FATAL_SIGNALS.find((name) => exitCodeOf(name) === code);
  return signal ? { code, description: `was killed by ${signal} (exit code ${code})` } : exitWith(code);
}
