// Words that `arcaflow runs` and the report share.
import type { RecordedStep } from './read/run.ts';
import { isObject } from '../util/json.ts';

/** In UTC, like a run's ID. */
export function formatTime(time: number): string {
  return `${new Date(time).toISOString().slice(0, -5).replace('T', ' ')} UTC`;
}

/** `outputs.success`, `crashed.error`. */
export function resultName(step: RecordedStep): string | undefined {
  const last = step.ended?.stages.at(-1);
  return last?.output === undefined ? last?.stage : `${last.stage}.${last.output}`;
}

/** Why a step failed, on one line. Most error outputs say it in one field, which beats the start of all their data. */
export function gistOf({ ended }: RecordedStep, longest: number): string {
  const { stage, data } = ended?.stages.at(-1) ?? {};
  const said = ended?.outcome === 'failed' && stage === 'outputs' && isObject(data) && (data.error ?? data.reason);
  const text = (typeof said === 'string' ? said : (ended?.message ?? '')).slice(0, 10 * longest).replace(/\s+/g, ' ');
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}
