import type { RunEvent } from '../../index.ts';
import { jsonPieces } from '../../schema/print/format-json.ts';
import { printableJson } from '../../util/printable.ts';
import { passes, type LogFilter } from './log.ts';

export function jsonLine(fields: object): string {
  return `${printableJson(JSON.stringify(fields))}\n`;
}

/** One event as a line of JSON, in pieces, since its data may be longer than a string can be. */
export function formatJsonEvent(event: RunEvent, filter: LogFilter): string[] {
  // The level only filters events of the type `log`.
  if (event.type === 'log' && !passes(event, event.level, filter)) return [];
  if (event.type === 'step-ended') {
    // Each output's data has had an event of its own.
    const stages = event.stages.map(({ stage, output }) => ({ stage, output }));
    return [jsonLine({ ...event, stages, fingerprint: undefined })];
  }
  if (!('data' in event) || event.data === undefined) return [jsonLine(event)];
  const pieces = jsonPieces(event.data).map(printableJson);
  const start = `${jsonLine({ ...event, data: undefined }).slice(0, -2)},"data":`;
  return pieces.length === 1 ? [`${start}${pieces[0]}}\n`] : [start, ...pieces, '}\n'];
}
