import type { LogLevel, RunEvent } from '../../index.ts';
import { jsonPieces } from '../../schema/print/format-json.ts';
import { isShown } from './log.ts';

/** JSON leaves these as they are, but a terminal acts on them. */
function escapeControls(json: string): string {
  return json.replace(
    /[\x7f-\x9f\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function jsonLine(fields: object): string {
  return `${escapeControls(JSON.stringify(fields))}\n`;
}

/** One event as a line of JSON, in pieces, since its data may be longer than a string can be. */
export function formatJsonEvent(event: RunEvent, lowest: LogLevel): string[] {
  // The level only filters events of the type `log`.
  if (event.type === 'log' && !isShown(event.level, lowest)) return [];
  if (event.type === 'step-ended') {
    // Each output's data has had an event of its own.
    const stages = event.stages.map(({ stage, output }) => ({ stage, output }));
    return [jsonLine({ ...event, stages, fingerprint: undefined })];
  }
  if (!('data' in event) || event.data === undefined) return [jsonLine(event)];
  const pieces = jsonPieces(event.data).map(escapeControls);
  const start = `${jsonLine({ ...event, data: undefined }).slice(0, -2)},"data":`;
  return pieces.length === 1 ? [`${start}${pieces[0]}}\n`] : [start, ...pieces, '}\n'];
}
