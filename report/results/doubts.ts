// What a comparison with a baseline leaves unproven, beyond the verdicts of its groups.
import type { MetricBaseline } from '../../engine/events.ts';
import type { Machine } from '../../util/machine.ts';
import { count } from '../../util/wording.ts';
import { groupBy, groupKey, labelOf, type GroupName, type Measurements } from './groups.ts';
import { describeGroup, describeMachine } from './wording.ts';

const MOST_NAMED = 5;

function nameSome<T>(all: readonly T[], name: (one: T) => string): string {
  return all.slice(0, MOST_NAMED).map(name).join('; ') + (all.length > MOST_NAMED ? '; …' : '');
}

/** A loop that was disabled as a whole has no items, so `disabled` may lack labels that the group has. */
function mayBe(group: GroupName, disabled: GroupName): boolean {
  return Object.entries(disabled.labels).every(
    ([name, label]) => String(labelOf(group, name) ?? label) === String(label),
  );
}

function lostGroups({ series, disabled = [] }: Measurements, baseline: MetricBaseline): GroupName[] {
  const required = new Map(
    baseline.series.flatMap((group) => (group.samples.length > 0 && !group.optional ? [[groupKey(group), group]] : [])),
  );
  for (const group of series) required.delete(groupKey(group));
  const unmatched = groupBy(
    disabled.filter((group) => !required.delete(groupKey(group))),
    ({ metric }) => metric,
  );
  return [...required.values()].filter((group) => !unmatched.get(group.metric)?.some((each) => mayBe(group, each)));
}

/** Each of these makes the comparison inconclusive. */
export function doubtsOf(now: Measurements, baseline: MetricBaseline): string[] {
  const doubts: string[] = [];
  const lost = lostGroups(now, baseline);
  if (lost.length > 0)
    doubts.push(`the run lacks ${count(lost.length, 'group')} of the baseline: ${nameSome(lost, describeGroup)}`);
  const shared = now.measuredIn.filter((run) => baseline.measuredIn.includes(run));
  if (shared.length > 0)
    doubts.push(
      `the run and the baseline share samples, which hides a change: both hold those of run ${nameSome(shared, String)}`,
    );
  if (!now.series.some(({ better }) => better)) doubts.push('no metric has "better", so none could regress');
  return doubts;
}

function areAlike(a: Machine, b: Machine): boolean {
  return a.processor === b.processor && a.cores === b.cores && a.architecture === b.architecture;
}

/** What a reader should know of a baseline, though it does not change the answer. */
export function warningsAbout(now: Measurements, baseline: MetricBaseline): string[] {
  const warnings: string[] = [];
  if (now.machine && baseline.machine && !areAlike(now.machine, baseline.machine)) {
    const [ours, theirs] = [now.machine, baseline.machine].map(describeMachine);
    warnings.push(`this run and the baseline ran on different kinds of machine: ${ours}, against ${theirs}`);
  }
  if (baseline.outcome !== undefined && baseline.outcome !== 'succeeded')
    warnings.push(`the baseline may not be whole: its outcome is "${baseline.outcome}"`);
  return warnings;
}
