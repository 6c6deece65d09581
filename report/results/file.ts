// Writes and reads results files.
import { DEFAULT_TOLERANCE } from '../../engine/metrics/tolerance.ts';
import type { Verdict } from '../../engine/verdict.ts';
import { storedVerdict } from '../../record/format/stored-verdict.ts';
import { RecordError } from '../../record/index.ts';
import { decodeText } from '../../source/decode.ts';
import { LIMITS } from '../../source/limits.ts';
import { readBounded } from '../../source/read-source.ts';
import { causeOf, isMissing, messageOf } from '../../util/errors.ts';
import { isObject, whyInvalid } from '../../util/json.ts';
import { printableJson } from '../../util/printable.ts';
import { describeBytes } from '../../util/wording.ts';
import { groupBy, groupKey, type Measurements, type Series } from './groups.ts';
import type { Judgement } from './judge.ts';
import { FORMAT, isResults, VERSION, type StoredGroup } from './results.schema.ts';
import { describeGroup, describeOutcome } from './wording.ts';

export interface ResultsFile {
  readonly measurements: Measurements;
  readonly verdict: Verdict;
}

/** The file is JSON of some other kind. */
export class NotResultsError extends RecordError {}

/** The content of a results file. */
export function toStored(judgement: Judgement): object {
  const {
    run,
    verdict,
    baseline: baselineRun,
    doubts,
    disabled,
    measuredIn,
    machine,
    groups,
    start,
    tags = {},
  } = judgement;
  return {
    ...{
      format: FORMAT,
      version: VERSION,
      run,
      start,
      tags,
      outcome: describeOutcome(verdict),
      passed: verdict.passed,
      verdict,
    },
    ...{ baselineRun, ...(doubts.length > 0 && { doubts }), disabled, measuredIn, machine, groups },
  };
}

/** Indented JSON in which each item of the lists `lists` takes one line, so that a diff shows which items changed. */
export function jsonInLines(data: object, lists: readonly string[]): string {
  const members = Object.entries(data).flatMap(([name, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const text =
      lists.includes(name) && Array.isArray(value)
        ? `[${value.map((item) => `\n    ${JSON.stringify(item)}`).join(',')}\n  ]`
        : JSON.stringify(value, undefined, 2).replaceAll('\n', '\n  ');
    return `\n  ${JSON.stringify(name)}: ${text}`;
  });
  return printableJson(`{${members.join(',')}\n}\n`);
}

export function formatResultsFile(judgement: Judgement): string {
  return jsonInLines(toStored(judgement), ['disabled', 'groups']);
}

/** Statistics are worked out again from the samples, but a group that failed by itself stays failed. */
function seriesOf(group: StoredGroup): Series {
  const { metric, labels, unit, better, absoluteTolerance, min, max, samples, verdict, baseline: comparison } = group;
  const { tolerance = absoluteTolerance === undefined ? DEFAULT_TOLERANCE : 0, every = false, missing = 0 } = group;
  const { compared } = group;
  const hasRegressed = comparison?.verdict === 'regressed' || compared?.verdict === 'regressed';
  const unexplained = hasRegressed ? undefined : ['it failed in its own run'];
  return {
    ...{ metric, labels, unit, better, tolerance, absoluteTolerance, min, max, every, missing, comparison, compared },
    samples: [...samples],
    isJudged: (min ?? max) !== undefined || (verdict ? verdict !== 'none' : missing > 0 || comparison !== undefined),
    reasons: verdict !== 'failed' ? undefined : group.reasons?.length ? group.reasons : unexplained,
  };
}

/** Release 0.1 kept the labels `1` and `"1"` apart, so its files may have both. */
function exactKey(group: StoredGroup): string {
  const texts = Object.keys(group.labels).filter((name) => typeof group.labels[name] === 'string');
  return groupKey(group) + texts.sort().join();
}

function parse(json: Record<string, unknown>, path: string): ResultsFile {
  if (typeof json.version === 'number' && json.version > VERSION)
    throw new Error(`its format is version ${json.version}, and this arcaflow reads up to version ${VERSION}`);
  if (!isResults(json)) throw new Error(whyInvalid(isResults));
  for (const [first, second] of groupBy(json.groups, exactKey).values())
    if (first && second) throw new Error(`it has the group ${describeGroup(first)} twice`);
  const { run = path, outcome = 'succeeded', machine, baselineRun: comparedWith, doubts, disabled, start, tags } = json;
  if (start !== undefined && Number.isNaN(Date.parse(start))) throw new Error('its "start" is not a time in ISO 8601');
  const measuredIn = json.measuredIn ?? (json.run === undefined ? [] : [json.run]);
  return {
    measurements: {
      run,
      start,
      tags,
      machine,
      measuredIn,
      comparedWith,
      doubts,
      disabled,
      series: json.groups.map(seriesOf),
    },
    verdict: storedVerdict({ verdict: json.verdict, outcome }),
  };
}

export async function readResultsFile(path: string): Promise<ResultsFile> {
  const bytes = await readBounded(path).catch((error: unknown) => {
    const problem = isMissing(error) ? 'not-found' : 'unreadable';
    throw new RecordError(problem, `cannot read the results file ${path}: ${causeOf(error)}`);
  });
  const cannotUse = `cannot use ${path} as a results file`;
  try {
    if (!bytes) throw new Error(`it is larger than the limit of ${describeBytes(LIMITS.fileBytes)}`);
    const json: unknown = JSON.parse(decodeText(bytes));
    if (isObject(json) && json.format === FORMAT) return parse(json, path);
  } catch (error) {
    // The parser's own message quotes the file, which may be another one than was meant, and hold a password.
    const cause = (error as Error).name === 'SyntaxError' ? 'it is not valid JSON, or is cut off' : messageOf(error);
    throw new RecordError('damaged', `${cannotUse}: ${cause}`);
  }
  const why = `its "format" is not "${FORMAT}"; "arcaflow results --format json" prints such a file`;
  throw new NotResultsError('damaged', `${cannotUse}: ${why}`);
}
