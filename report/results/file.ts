// Writes and reads results files.
import { readFile } from 'node:fs/promises';
import type { Verdict } from '../../engine/verdict.ts';
import { storedVerdict } from '../../record/format/stored-verdict.ts';
import { RecordError } from '../../record/index.ts';
import { decodeText } from '../../source/decode.ts';
import { causeOf, isMissing, messageOf } from '../../util/errors.ts';
import { isObject, whyInvalid } from '../../util/json.ts';
import { printableJson } from '../../util/printable.ts';
import { DEFAULT_TOLERANCE, groupBy, groupKey, type Measurements, type Series } from './groups.ts';
import type { Judgement } from './judge.ts';
import { FORMAT, isResults, VERSION, type StoredGroup } from './results.schema.ts';
import { describeGroup, describeOutcome } from './wording.ts';

export interface ResultsFile {
  readonly measurements: Measurements;
  readonly verdict: Verdict;
}

/** The content of a results file. */
export function toStored({ run, verdict, baseline, measuredIn, machine, groups }: Judgement): object {
  const ending = { outcome: describeOutcome(verdict), passed: verdict.passed, verdict };
  return { format: FORMAT, version: VERSION, run, ...ending, baselineRun: baseline, measuredIn, machine, groups };
}

/** Each group takes one line, so that a diff shows which groups changed. */
export function formatResultsFile(judgement: Judgement): string {
  const head = JSON.stringify({ ...toStored(judgement), groups: undefined }, undefined, 2).slice(0, -2);
  const groups = judgement.groups.map((group) => `\n    ${JSON.stringify(group)}`).join(',');
  return printableJson(`${head},\n  "groups": [${groups}\n  ]\n}\n`);
}

/** Statistics are worked out again from the samples, but a group that failed stays failed. */
function seriesOf(group: StoredGroup): Series {
  const { metric, labels, unit, better, min, max, verdict = 'none' } = group;
  const { tolerance = DEFAULT_TOLERANCE, every = false, missing = 0, reasons = [] } = group;
  return {
    ...{ metric, labels, unit, better, tolerance, min, max, every, missing },
    samples: [...group.samples],
    comparison: group.baseline,
    bounded: min !== undefined || max !== undefined || verdict !== 'none',
    reasons: verdict !== 'failed' ? undefined : reasons.length > 0 ? reasons : ['it failed in its own run'],
  };
}

function parse(bytes: Uint8Array, path: string): ResultsFile {
  const json: unknown = JSON.parse(decodeText(bytes));
  if (!isObject(json) || json.format !== FORMAT)
    throw new Error(`its "format" is not "${FORMAT}"; "arcaflow results --format json" prints such a file`);
  if (typeof json.version === 'number' && json.version > VERSION)
    throw new Error(`its format is version ${json.version}, and this arcaflow reads up to version ${VERSION}`);
  if (!isResults(json)) throw new Error(whyInvalid(isResults));
  for (const [first, second] of groupBy(json.groups, groupKey).values())
    if (first && second) throw new Error(`it has the group ${describeGroup(first)} twice`);
  const { run = path, outcome = 'succeeded', machine, baselineRun: comparedWith } = json;
  const measuredIn = json.measuredIn ?? (json.run === undefined ? [] : [json.run]);
  return {
    measurements: { run, machine, measuredIn, comparedWith, series: json.groups.map(seriesOf) },
    verdict: storedVerdict({ verdict: json.verdict, outcome }),
  };
}

export async function readResultsFile(path: string): Promise<ResultsFile> {
  const bytes = await readFile(path).catch((error: unknown) => {
    const problem = isMissing(error) ? 'not-found' : 'unreadable';
    throw new RecordError(problem, `cannot read the results file ${path}: ${causeOf(error)}`);
  });
  try {
    return parse(bytes, path);
  } catch (error) {
    throw new RecordError('damaged', `cannot use ${path} as a results file: ${messageOf(error)}`);
  }
}
