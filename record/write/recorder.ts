import type { RunEvent } from '../../engine/events.ts';
import { currentProcess } from '../../util/process-identity.ts';
import { sha256 } from '../../util/sha256.ts';
import { recordPath } from '../folder.ts';
import { FORMAT, REVISION, VERSION, type Entry, type Header } from '../format/format.ts';
import { splitEntry } from '../format/parts.ts';
import { LogLimit } from './log-limit.ts';
import { DEFAULT_KEEP, prune, type Keep } from './prune.ts';
import { causeOf } from '../../util/errors.ts';
import { RecordWriter } from './record-writer.ts';
import { HEARTBEAT_MS } from '../read/summary.ts';
import { toEntries } from './to-entries.ts';

/** The longest that an entry other than a step's end waits in memory. */
const BATCH_MS = 200;

export interface RecorderOptions {
  readonly folder: string;
  readonly keep?: Keep | undefined;
  warn(message: string): void;
}

function appendInParts(writer: RecordWriter, entry: Entry): void {
  try {
    writer.append(entry);
  } catch (error) {
    // Its JSON is longer than a string can be.
    if ((error as Error).name !== 'RangeError') throw error;
    for (const line of splitEntry(entry)) writer.append(line);
  }
}

/** Writes the record of one run. It never throws: at the first fault it warns and stops. */
export class Recorder {
  readonly #options: RecorderOptions;
  readonly #early: Entry[] = [];
  readonly #logLimit = new LogLimit();
  /** Steps whose result is worth a wait for the disk. */
  readonly #deployed = new Set<string>();
  /** The groups that have a sample. Their digest in the last line lets pruning tell which runs `last` needs. */
  readonly #groups = new Set<string>();
  #anyDeployed = false;
  #state: 'waiting' | 'recording' | 'ended' | 'broken' = 'waiting';
  #writer: RecordWriter | undefined;
  #batch: NodeJS.Timeout | undefined;
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  /** False once something could not be written. */
  get healthy(): boolean {
    return this.#state !== 'broken';
  }

  record(event: RunEvent): void {
    try {
      if (this.#writer) for (const entry of toEntries(event)) this.#write(this.#writer, entry);
      else if (this.#state !== 'waiting') return;
      else if (event.type === 'run-started') this.#start(event);
      else this.#early.push(...toEntries(event));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** A record stays open past its end, since the run's verdict changes if its result cannot be delivered. */
  close(): void {
    if (this.#writer) this.#attempt(() => this.#stop('ended'));
  }

  #start({ time, runId: id, workflow, resumedFrom, refused, machine, tags }: RunEvent<'run-started'>): void {
    const { folder, keep } = this.#options;
    const owner = currentProcess();
    const header: Header = {
      format: FORMAT,
      version: VERSION,
      revision: REVISION,
      time,
      id,
      workflow,
      resumedFrom,
      refused,
      machine,
      tags,
      owner,
    };
    const writer = (this.#writer = new RecordWriter(recordPath(folder, id)));
    writer.append(header);
    writer.flush();
    this.#state = 'recording';
    for (const entry of this.#early.splice(0)) this.#write(writer, entry);
    this.#heartbeat = setInterval(() => this.#attempt(() => writer.touch()), HEARTBEAT_MS).unref();
    // A refused run may have had no config to say what is kept.
    if (!refused) prune(folder, { runs: keep?.runs ?? DEFAULT_KEEP.runs, days: keep?.days ?? DEFAULT_KEEP.days }, time);
  }

  #write(writer: RecordWriter, entry: Entry): void {
    if (entry.type === 'metric-sampled' && entry.value !== undefined)
      this.#groups.add(JSON.stringify([entry.metric, entry.labels]));
    if (entry.type === 'end' && this.#groups.size > 0)
      entry = { ...entry, groupsDigest: sha256([...this.#groups].sort().join()).toString('hex', 0, 16) };
    if (entry.type === 'step-ended') {
      appendInParts(writer, entry);
      for (const line of this.#logLimit.release(entry.step)) writer.append(line);
      return this.#deployed.delete(entry.step) ? writer.sync() : writer.flush();
    }
    const lines = entry.type === 'log' && entry.step !== undefined ? this.#logLimit.admit(entry.step, entry) : [entry];
    for (const line of lines) appendInParts(writer, line);
    // A fault must not outlive the record of it, or a resumed run would not know to undo it.
    if (entry.type === 'undo-owed') return writer.sync();
    if (entry.type === 'undo-paid') return writer.flush();
    if (entry.type === 'end') return this.#anyDeployed ? writer.sync() : writer.flush();
    if (entry.type === 'step-activity' && entry.activity === 'deploying') {
      this.#deployed.add(entry.step);
      this.#anyDeployed = true;
    }
    this.#batch ??= setTimeout(() => {
      this.#batch = undefined;
      this.#attempt(() => writer.flush());
    }, BATCH_MS).unref();
  }

  #attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    const loss = this.#state === 'waiting' ? 'this run is not recorded' : 'the rest of this run is not recorded';
    try {
      this.#stop('broken');
    } catch {
      // The first fault is the one to tell.
    }
    this.#options.warn(`${loss}: cannot write to ${this.#options.folder}: ${causeOf(error)}`);
  }

  #stop(state: 'ended' | 'broken'): void {
    const writer = this.#writer;
    this.#writer = undefined;
    clearTimeout(this.#batch);
    clearInterval(this.#heartbeat);
    if (state === 'broken') this.#state = state;
    writer?.close();
    this.#state = state;
  }
}
