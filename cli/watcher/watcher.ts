// The command's end of the watcher. Its notes go down a pipe, which the kernel closes however the command ends.
import { spawn, type ChildProcess } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { LedgerEntry } from '../../deployers/shared/cleanup/ledger.ts';
import { signalGroup } from '../../util/process-group.ts';
import { closingNote, openingNote } from './notes.ts';

const SHELL = '/bin/sh';

/**
 * A shell does the waiting, since it starts in a millisecond and needs a megabyte. It holds the notes in memory,
 * because settings may have secrets. Its command line names neither Node nor Arcaflow, so that killing those by name
 * spares it.
 */
const WAIT_THEN_RUN =
  'notes=$(command -p cat); printf "%s\\n" "$notes" | "$WATCHER_NODE" "$WATCHER_SCRIPT" "$WATCHER_FLAG"';

function spawnWatcher(flag: string): ChildProcess {
  const script = realpathSync(process.argv[1] as string);
  const env = { ...process.env, WATCHER_NODE: process.execPath, WATCHER_SCRIPT: script, WATCHER_FLAG: flag };
  // Without a shell, Node itself waits for the end of the notes.
  const [program, ...args] = existsSync(SHELL) ? [SHELL, '-c', WAIT_THEN_RUN] : [process.execPath, script, flag];
  // In a session of its own, it gets no signal that is sent to the command's group or terminal.
  return spawn(program, args, { env, stdio: ['pipe', 'ignore', 'ignore'], detached: true, windowsHide: true });
}

/** If the watcher cannot start, or dies, the run goes on without one, and `arcaflow prune` is the remedy. */
export class Watcher {
  readonly #ids = new Map<LedgerEntry, number>();
  #nextId = 0;
  #child: ChildProcess | undefined;

  /** `flag` makes the command clean up. */
  constructor(flag: string) {
    try {
      this.#child = spawnWatcher(flag);
    } catch {
      return;
    }
    const forget = (): void => (this.#child = undefined);
    this.#child.on('error', forget).on('exit', forget).unref();
    (this.#child.stdin as Socket | undefined)?.on('error', () => undefined).unref();
    process.on('exit', () => this.#dismissIfIdle());
  }

  add(entry: LedgerEntry): void {
    const id = this.#nextId++;
    this.#ids.set(entry, id);
    this.#child?.stdin?.write(openingNote(id, entry));
  }

  delete(entry: LedgerEntry): void {
    const id = this.#ids.get(entry);
    this.#ids.delete(entry);
    if (id !== undefined) this.#child?.stdin?.write(closingNote(id));
  }

  /** After an orderly end nothing is left to do, and starting Node to find that out would only load the machine. */
  #dismissIfIdle(): void {
    const pid = this.#child?.pid;
    if (pid !== undefined && this.#ids.size === 0) signalGroup(pid, 'SIGKILL');
  }
}
