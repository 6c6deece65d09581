import { formatJson, type LogLevel, type RunEvent } from '../../index.ts';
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

/** One event as a line of JSON. The level only filters events of the type `log`. */
export function formatJsonEvent(event: RunEvent, lowest: LogLevel): string {
  if (event.type === 'log' && !isShown(event.level, lowest)) return '';
  if (event.type === 'baseline-read') return jsonLine({ ...event, baseline: { ...event.baseline, series: undefined } });
  if (event.type === 'step-ended') {
    // Each output's data has had an event of its own.
    return jsonLine({
      ...event,
      stages: event.stages.map(({ stage, output }) => ({ stage, output })),
      fingerprint: undefined,
    });
  }
  if (!('data' in event) || event.data === undefined) return jsonLine(event);
  return `${jsonLine({ ...event, data: undefined }).slice(0, -2)},"data":${escapeControls(formatJson(event.data))}}\n`;
}
