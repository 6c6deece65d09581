// What the command tells its watcher: a line for each entry of the ledger as it opens, and another as it closes.
import { deserialize, serialize } from 'node:v8';
import type { LedgerEntry } from '../../deployers/shared/cleanup/ledger.ts';

/** Settings hold maps and big integers, which JSON would lose. */
export function openingNote(id: number, entry: LedgerEntry): string {
  return `${id} ${serialize(entry).toString('base64')};\n`;
}

export function closingNote(id: number): string {
  return `${id};\n`;
}

/** The entries that were never closed. A last line that the command's death cut off is left out. */
export function openEntries(notes: string): LedgerEntry[] {
  const open = new Map<string, string>();
  for (const [, id = '', entry] of notes.matchAll(/^(\d+)(?: (.+))?;$/gm)) {
    if (entry) open.set(id, entry);
    else open.delete(id);
  }
  return [...open.values()].map((entry) => deserialize(Buffer.from(entry, 'base64')) as LedgerEntry);
}
