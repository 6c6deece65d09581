// Judges a recorded run again, as it was judged when it ran.
import type { MetricBaseline } from '../../engine/events.ts';
import type { Verdict } from '../../engine/verdict.ts';
import { measurementsOf, type MeasuredRun } from './collect.ts';
import type { MetricGroup } from './groups.ts';
import { answerOf, assess, type Assessment, type Judgement } from './judge.ts';

interface JudgedRun extends MeasuredRun {
  readonly baseline?: MetricBaseline | undefined;
  readonly verdict: Verdict;
}

/** Release 0.1 had no third answer: without a test the tolerance decided, and with one a doubt was no regression. */
function withTwoAnswers(group: MetricGroup): MetricGroup {
  if (group.baseline?.verdict !== 'inconclusive') return group;
  const { tooFewSamples } = group.baseline;
  return {
    ...group,
    verdict: tooFewSamples || group.reasons ? 'failed' : 'passed',
    baseline: { ...group.baseline, verdict: tooFewSamples ? 'regressed' : 'same' },
  };
}

/** A record holds samples and not their verdicts, so it takes the rules of its own release to give the same ones. */
function assessAsInRelease01(run: JudgedRun): Assessment {
  const now = measurementsOf(run);
  const bounded = new Set(run.metrics.filter((declared) => declared.bounded).map(({ metric }) => metric));
  const assessment = assess(
    { ...now, series: now.series.map((series) => ({ ...series, isJudged: bounded.has(series.metric) })) },
    run.baseline && { ...run.baseline, series: run.baseline.series.map((series) => ({ ...series, unit: undefined })) },
  );
  const { doubts, warnings } = assessment;
  const then = { ...assessment, groups: assessment.groups.map(withTwoAnswers), doubts: [] };
  return { ...then, answer: answerOf(then), warnings: [...doubts, ...warnings] };
}

/** Against the baseline that it ran with, if it had one. */
export function judgeRun(run: JudgedRun): Judgement {
  const isOld = run.machine?.arcaflow.startsWith('0.1.');
  return { ...(isOld ? assessAsInRelease01(run) : assess(measurementsOf(run), run.baseline)), verdict: run.verdict };
}
