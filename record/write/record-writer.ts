// Appends lines to one new record. Every method may throw a system error.
import { closeSync, fdatasyncSync, fsyncSync, futimesSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolders } from '../../util/make-folders.ts';
import { lineBytes, putLine } from '../format/line.ts';

const BUFFER_BYTES = 64 * 1024;

function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(folder, 'r');
    fsyncSync(descriptor);
  } catch {
    // Some file systems cannot sync a folder.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export class RecordWriter {
  readonly #descriptor: number;
  readonly #buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  #used = 0;
  #unsyncedFolders: string[];

  constructor(path: string) {
    const folder = dirname(path);
    makeFolders(dirname(folder), 0o700);
    mkdirSync(folder, 0o700);
    this.#descriptor = openSync(path, 'ax', 0o600);
    this.#unsyncedFolders = [folder, dirname(folder)];
  }

  append(entry: object): void {
    const json = JSON.stringify(entry);
    const bytes = lineBytes(json);
    if (this.#used + bytes > BUFFER_BYTES) this.flush();
    if (bytes <= BUFFER_BYTES) {
      this.#used = putLine(json, this.#buffer, this.#used);
    } else {
      const line = Buffer.allocUnsafe(bytes);
      this.#write(line, putLine(json, line, 0));
    }
  }

  /** After this, what was appended survives the end of the process. */
  flush(): void {
    this.#write(this.#buffer, this.#used);
    this.#used = 0;
  }

  /** After this, what was appended survives a loss of power. */
  sync(): void {
    this.flush();
    fdatasyncSync(this.#descriptor);
    this.#unsyncedFolders.splice(0).forEach(syncFolder);
  }

  touch(): void {
    const now = new Date();
    futimesSync(this.#descriptor, now, now);
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #write(bytes: Buffer, length: number): void {
    for (let written = 0; written < length;) written += writeSync(this.#descriptor, bytes, written, length - written);
  }
}
