// The chain of steps that decided how long the run took, found by walking back from the one that ended last.
import type { Item, Run, Step } from '../run.ts';

export interface Link {
  readonly step: Step;
  /** How much longer the run became by it: from the end of the link before to the output that the next one needed. */
  readonly share: number;
}

export interface CriticalPath {
  /** In order. A foreach is replaced by the steps of its items. */
  readonly links: readonly Link[];
  /** The paths of its steps, and of the items and foreach steps that hold them. */
  readonly members: ReadonlySet<string>;
}

interface Stop {
  readonly step: Step;
  readonly until: number;
}

function didWork(step: Step): boolean {
  if (step.ended) return step.ended.outcome !== 'skipped' && step.ended.outcome !== 'disabled';
  return step.changes.some((change) => change.type === 'step-activity' && change.activity !== 'waiting');
}

/** Of two in the same millisecond, the one that used the other's output came later. */
function latest(stops: readonly Stop[]): Stop | undefined {
  const until = stops.reduce((most, stop) => Math.max(most, stop.until), -Infinity);
  const tied = stops.filter((stop) => stop.until === until);
  const used = new Set(tied.flatMap((stop) => stop.step.after));
  return tied.findLast((stop) => !used.has(stop.step.path)) ?? tied.at(-1);
}

function lastOf(steps: readonly Step[], run: Run): Stop | undefined {
  const worked = steps.filter(didWork);
  // What was closed because the run was over did not hold it up; nor did a service that outlived its last user.
  const stopped = run.outcome === 'interrupted' || run.outcome === 'timed-out';
  const decisive = worked.filter((step) => stopped || !step.ended?.cutShort);
  const candidates = decisive.length > 0 ? decisive : worked;
  const used = new Set(candidates.flatMap((step) => step.after));
  const final = candidates.filter((step) => !used.has(step.path));
  return latest(
    (final.length > 0 ? final : candidates).map((step) => ({ step, until: step.ended?.time ?? run.endedAt })),
  );
}

function chainOfSteps(steps: readonly Step[], run: Run): Stop[] {
  const unvisited = new Map(steps.map((step) => [step.path, step]));
  const chain: Stop[] = [];
  for (let stop = lastOf(steps, run); stop;) {
    const { step, until } = stop;
    chain.push(stop);
    unvisited.delete(step.path);
    const causes = step.after.flatMap((path) => {
      const cause = unvisited.get(path);
      const ended = cause?.ended?.time ?? Infinity;
      const time = ended <= until ? ended : cause?.outputTimes.findLast((time) => time <= until);
      return cause && time !== undefined && didWork(cause) ? [{ step: cause, until: time }] : [];
    });
    stop = latest(causes);
  }
  return chain.reverse();
}

/** An item that waited for its turn started when another ended. */
function chainOfItems(items: readonly Item[], run: Run): Item[] {
  const endOf = (item: Item): number => item.ended?.time ?? run.endedAt;
  const chain: Item[] = [];
  for (const item of items.toSorted((a, b) => endOf(b) - endOf(a) || b.index - a.index)) {
    const next = chain.at(-1);
    if (!next || (item.index < next.index && endOf(item) <= next.startedAt)) chain.push(item);
  }
  return chain.reverse();
}

export function criticalPath(run: Run): CriticalPath {
  const links: Link[] = [];
  const members = new Set<string>();
  let reached: number | undefined;
  const follow = (steps: readonly Step[]): void => {
    for (const { step, until } of chainOfSteps(steps, run)) {
      members.add(step.path);
      reached ??= step.createdAt;
      for (const item of chainOfItems(step.items ?? [], run)) {
        members.add(item.path);
        follow(item.steps);
      }
      if (step.items) continue;
      links.push({ step, share: Math.max(0, until - reached) });
      reached = Math.max(reached, until);
    }
  };
  follow(run.steps);
  return { links, members };
}
