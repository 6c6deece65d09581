// A run as JUnit XML, which CI services show as a list of tests.
import { describeReasons, isAboutMetrics, type VerdictReason } from '../../engine/verdict.ts';
import type { StoredValue } from '../../record/format/stored-value.ts';
import {
  everyStep,
  phasesOf,
  stateOf,
  workingTime,
  type Item,
  type Run,
  type RecordedStep,
} from '../../record/read/run.ts';
import { gistOf, resultName } from '../../record/wording.ts';
import { escapeMarkup } from '../../util/printable.ts';
import type { MetricGroup } from '../results/groups.ts';
import type { Judgement } from '../results/judge.ts';
import { judgeRun } from '../results/judge-run.ts';
import { describeComparison, describeGroup, explain, withUnit } from '../results/wording.ts';

const LONGEST_MESSAGE = 500;
const LONGEST_TEXT = 20_000;
/** GitLab reads no file over 30 MB. */
const MOST_BYTES = 29_000_000;

interface Case {
  readonly name: string;
  readonly ms?: number | undefined;
  /** Absent if it passed. An `error` is a case that could not come to a verdict. */
  readonly result?: 'failure' | 'error' | 'skipped' | undefined;
  readonly message?: string | undefined;
}

type Suites = Readonly<Record<string, readonly Case[]>>;

const GROUP_RESULTS = { failed: 'failure', inconclusive: 'error', passed: undefined, none: undefined } as const;

function groupCase(group: MetricGroup): Case {
  const { verdict, reasons, median, unit } = group;
  const comparison = describeComparison(group);
  const said = (reasons ? [...reasons, comparison] : [comparison, ...explain(group)]).filter(Boolean).join('; ');
  return {
    name: describeGroup(group),
    result: GROUP_RESULTS[verdict],
    message: said || `median ${withUnit(median ?? 0, unit)}`,
  };
}

function metricCases({ groups, failure, doubts }: Judgement): Case[] {
  const cases = groups.filter(({ verdict }) => verdict !== 'none').map(groupCase);
  const message = [failure ?? [], doubts].flat().join('\n');
  if (message === '') return cases;
  return [{ name: 'baseline', result: failure === undefined ? 'error' : 'failure', message }, ...cases];
}

function stepCase(step: RecordedStep, run: Run): Case {
  const named = { name: step.path, ms: workingTime(phasesOf(step, run)) };
  const state = stateOf(step, run);
  if (state === 'succeeded' || state === 'reused') return named;
  if (state === 'failed') {
    const message = step.ended?.message ?? (gistOf(step, LONGEST_TEXT) || `it ended in ${resultName(step)}`);
    return { ...named, result: 'failure', message };
  }
  return { ...named, result: 'skipped', message: state === 'skipped' ? 'it never started' : state.replace('-', ' ') };
}

function itemCase({ path, label, startedAt, ended }: Item): Case {
  const named = { name: label === undefined ? path : `${path} ${label}`, ms: ended && ended.time - startedAt };
  if (ended && !ended.failed) return named;
  if (!ended || ended.cutShort) return { ...named, result: 'skipped', message: 'cut short' };
  return { ...named, result: 'failure', message: ended.message ?? 'it gave no result' };
}

function field(data: StoredValue | undefined, name: string): StoredValue | undefined {
  return typeof data === 'object' && data !== null ? (data as Record<string, StoredValue>)[name] : undefined;
}

/** A check's output lists its verdicts under `checks`, each with `passed` and a `message`. */
function checkCases(step: RecordedStep): Case[] {
  const checks = field(step.ended?.stages.at(-1)?.data, 'checks');
  if (!Array.isArray(checks)) return [];
  return checks.flatMap((check: StoredValue, index): Case[] => {
    const [passed, message] = [field(check, 'passed'), field(check, 'message')];
    if (typeof passed !== 'boolean' || typeof message !== 'string') return [];
    const texts = (...keys: string[]): string[] =>
      keys.map((key) => field(check, key)).filter((text) => typeof text === 'string');
    const subject = texts('id', 'title', 'name', 'requirement')[0] ?? texts('column', 'row').join(' ');
    const name = `${step.path} #${index + 1} ${subject}`.trimEnd();
    return [{ name, result: passed ? undefined : 'failure', message }];
  });
}

/** The reasons that the failure of a step or an item, which has a case of its own, may stand for. */
const SHOWN_BY_STEPS: readonly VerdictReason[] = ['error-output', 'no-output', 'step-failed', 'clean-up-failed'];

/** A run can go wrong though no case does, as when it is interrupted or an output's expression fails. */
function runCases({ verdict, result }: Run, steps: readonly Case[], metrics: readonly Case[]): Case[] {
  const isShown = (reason: VerdictReason): boolean =>
    (isAboutMetrics(reason) ? metrics : SHOWN_BY_STEPS.includes(reason) ? steps : []).some(
      (each) => each.result === 'failure' || each.result === 'error',
    );
  if (verdict.reasons.every(isShown)) return [];
  const said = result?.diagnostics.map(({ message }) => message).join('\n');
  const ending =
    verdict.status === 'error-output'
      ? `the run gave the error output "${result?.outputId}"`
      : describeReasons(verdict);
  return [{ name: 'run', result: 'error', message: said || ending }];
}

/** XML cannot hold U+FFFE or U+FFFF in any form, and reads a tab or a line feed in an attribute as a space. */
function escape(text: string): string {
  return escapeMarkup(text)
    .replace(/[\ufffe\uffff]/g, '\ufffd')
    .replaceAll('\t', '&#9;')
    .replaceAll('\n', '&#10;');
}

const seconds = (ms: number): string => (Math.max(0, ms) / 1000).toFixed(3);

const amount = (cases: readonly Case[], result: Case['result']): number =>
  cases.filter((each) => each.result === result).length;

function counts(cases: readonly Case[]): string {
  return `tests="${cases.length}" failures="${amount(cases, 'failure')}" errors="${amount(cases, 'error')}"`;
}

function caseElement({ name, ms = 0, result, message = '' }: Case, suite: string): string {
  const start = `    <testcase classname="${suite}" name="${escape(name)}" time="${seconds(ms)}"`;
  const text = escape(message.slice(0, LONGEST_TEXT));
  if (!result) return text === '' ? `${start}/>\n` : `${start}><system-out>${text}</system-out></testcase>\n`;
  const firstLine = escape(message.slice(0, LONGEST_MESSAGE).replace(/\n.*/s, ''));
  return `${start}><${result} message="${firstLine}">${text}</${result}></testcase>\n`;
}

/** The cases' elements, as many as fit. Those that went wrong are the first to get room. */
function elementsThatFit(suites: Suites): Map<Case, string> {
  const all = Object.entries(suites).flatMap(([suite, cases]) => cases.map((each) => ({ each, suite })));
  const isWrong = ({ result }: Case): number => Number(result === 'failure' || result === 'error');
  const elements = new Map<Case, string>();
  let bytes = 0;
  for (const { each, suite } of all.sort((a, b) => isWrong(b.each) - isWrong(a.each))) {
    const element = caseElement(each, suite);
    if ((bytes += Buffer.byteLength(element)) > MOST_BYTES) break;
    elements.set(each, element);
  }
  return elements;
}

function document(name: string, ms: number, suites: Suites): string {
  const fitting = elementsThatFit(suites);
  const elements = Object.entries(suites).flatMap(([suite, cases]) => {
    const content = cases.map((each) => fitting.get(each) ?? '').join('');
    // The schema of Jenkins' xUnit plugin allows `skipped` here, and not on the root.
    const start = `<testsuite name="${suite}" ${counts(cases)} skipped="${amount(cases, 'skipped')}">`;
    return cases.length === 0 ? [] : `  ${start}\n${content}  </testsuite>\n`;
  });
  const root = `<testsuites name="${escape(name)}" ${counts(Object.values(suites).flat())} time="${seconds(ms)}">`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}\n${elements.join('')}</testsuites>\n`;
}

export function formatJunit(run: Run): string {
  const metrics = metricCases(judgeRun(run));
  const all = [...everyStep(run.steps)];
  const steps = run.steps.map((step) => stepCase(step, run));
  const items = all.flatMap((step) => step.items ?? []).map(itemCase);
  return document(run.workflow ?? run.id, run.endedAt - run.startedAt, {
    run: runCases(run, [...steps, ...items], metrics),
    metrics,
    checks: all.flatMap(checkCases),
    steps,
    items,
  });
}
