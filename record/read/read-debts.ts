// The undos that a recorded run still owes.
import { readFileSync } from 'node:fs';
import { debtKey, UndoLedger } from '../../engine/undo-ledger.ts';
import { recordPath } from '../folder.ts';
import { checkEntry, type Entry } from '../format/format.ts';
import { parseLine } from '../format/line.ts';
import { readHeader, type RunSummary } from './summary.ts';

export function addDebtEntry(ledger: UndoLedger, entry: Entry): void {
  if (entry.type === 'undo-owed') ledger.owe(entry);
  else if (entry.type === 'undo-paid') ledger.pay(entry.key, entry.work);
}

/**
 * A record of 0.1.0 says only that a step began which may be undone. Each step beside it is then taken to owe that
 * undo until it succeeds. `siblings` are the IDs of those steps, and `prefix` names the items around them by key.
 */
export function addPossibleDebts(
  ledger: UndoLedger,
  entry: Entry,
  prefix: string,
  id: string,
  siblings: Iterable<string>,
): void {
  const isPaid = entry.type === 'step-ended' && entry.outcome === 'succeeded' && !entry.reused && !entry.cutShort;
  const isWaived = entry.type === 'step-ended' && entry.outcome === 'disabled';
  if (entry.type !== 'step-began' && !isPaid && !isWaived) return;
  for (const other of siblings) {
    if (entry.type === 'step-began') ledger.owe({ key: debtKey(prefix, id, other), step: entry.step, undo: other });
    else if (isPaid) ledger.pay(debtKey(prefix, other, id), undefined);
    else ledger.waive(debtKey(prefix, other, id), undefined);
  }
}

/** Whether a run owes an undo, or may. Only a record whose verdict does not tell is read. */
export function mayOweUndo(folder: string, { id, verdict }: RunSummary): boolean {
  if (verdict.passed) return false;
  const keepsDebts = readHeader(folder, id)?.revision !== undefined;
  if (keepsDebts && !verdict.reasons.includes('killed')) return verdict.reasons.includes('undo-owed');
  const bytes = readFileSync(recordPath(folder, id));
  if (!keepsDebts) return bytes.includes('"type":"step-began"');
  const ledger = new UndoLedger();
  for (let at = bytes.indexOf('"type":"undo-'); at >= 0; at = bytes.indexOf('"type":"undo-', at + 1)) {
    const end = bytes.indexOf('\n', at);
    const entry = end < 0 ? undefined : checkEntry(parseLine(bytes.subarray(bytes.lastIndexOf('\n', at) + 1, end)));
    if (entry) addDebtEntry(ledger, entry);
  }
  return ledger.problems.length > 0;
}
