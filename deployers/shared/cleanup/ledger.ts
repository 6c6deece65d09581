// Announces what this process has started and has yet to remove. The command passes that on to its watcher, which
// cleans up if the process is killed. A program that uses the library has no listener.
import { EventEmitter } from 'eventemitter3';
import type { ValueMap } from '../../../schema/value.ts';

/** A runtime in which a run may have containers, pods or networks. */
export interface RuntimeEntry {
  readonly kind: 'runtime';
  readonly deployer: string;
  readonly settings: ValueMap;
  readonly contextFolder: string;
  readonly runId: string;
}

/** A child process, with its process group. */
export interface ProcessEntry {
  readonly kind: 'process';
  readonly pid: number;
  /** Killing it halfway could leave something that cannot be found, so it gets time to end by itself. */
  readonly isFragile: boolean;
}

/** A temporary file or folder. */
export interface PathEntry {
  readonly kind: 'path';
  readonly path: string;
}

export type LedgerEntry = RuntimeEntry | ProcessEntry | PathEntry;

export const ledger = new EventEmitter<{ opened: [LedgerEntry]; closed: [LedgerEntry] }>();

/** Gives the function to call once the thing is gone. */
export function enterInLedger(entry: LedgerEntry): () => void {
  ledger.emit('opened', entry);
  return () => void ledger.emit('closed', entry);
}
