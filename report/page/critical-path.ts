// The chain of steps that decided how long the run took, found by walking back from the one that ended last.
import type { Item, Run, RecordedStep } from '../../record/read/run.ts';

export interface Link {
  readonly step: RecordedStep;
  /** How much longer the run became by it: from the end of the link before to the output that the next one needed. */
  readonly share: number;
  /** It is a service that was on the path as it started, and is again as it stops. */
  readonly isStopping: boolean;
}

export interface CriticalPath {
  /** In order. A foreach is replaced by the steps of its items. */
  readonly links: readonly Link[];
  /** The paths of its steps, and of the items and foreach steps that hold them. */
  readonly members: ReadonlySet<string>;
}

interface Stop {
  readonly step: RecordedStep;
  readonly until: number;
}

/** The most of a service's life that stopping it is taken to last. Events do not tell why a step was stopped. */
const STOPPING_SHARE = 0.5;

function endOf({ ended }: RecordedStep | Item, run: Run): number {
  return ended?.time ?? run.endedAt;
}

function didWork(step: RecordedStep): boolean {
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

function lastOf(steps: readonly RecordedStep[], run: Run): Stop | undefined {
  const worked = steps.filter(didWork);
  // What was closed because the run was over did not hold it up.
  const stopped = run.verdict.status === 'interrupted' || run.verdict.status === 'timed-out';
  const decisive = worked.filter((step) => stopped || step.ended?.cause !== 'closed');
  return latest((decisive.length > 0 ? decisive : worked).map((step) => ({ step, until: endOf(step, run) })));
}

/** The step whose output this one had to wait for longest. */
function awaitedBy({ step, until }: Stop, candidates: ReadonlyMap<string, RecordedStep>): Stop | undefined {
  const causes = step.after.flatMap((path) => {
    const cause = candidates.get(path);
    const ended = cause?.ended?.time ?? Infinity;
    const time = ended <= until ? ended : cause?.outputTimes.findLast((time) => time <= until);
    return cause && time !== undefined ? [{ step: cause, until: time }] : [];
  });
  return latest(causes);
}

/** A step that ends soon after one that used it while it ran is taken to be a service, which that one's end stopped. */
function stoppedBy({ step, until }: Stop, users: readonly RecordedStep[]): Stop | undefined {
  const ends = users.flatMap((user) => (user.ended ? [{ step: user, until: user.ended.time }] : []));
  const user = latest(ends.filter((end) => end.until < until));
  return user && until - user.until < STOPPING_SHARE * (until - step.createdAt) ? user : undefined;
}

function chainOfSteps(steps: readonly RecordedStep[], run: Run): Stop[] {
  const unvisited = new Map(steps.filter(didWork).map((step) => [step.path, step]));
  const users = new Map<string, RecordedStep[]>(steps.map((step) => [step.path, []]));
  for (const step of unvisited.values()) for (const path of step.after) users.get(path)?.push(step);
  const chain: Stop[] = [];
  for (let stop = lastOf(steps, run); stop;) {
    const { path } = stop.step;
    chain.push(stop);
    // A service may be on the path twice: while it stops, and while it starts.
    const user = stoppedBy(stop, users.get(path)?.filter((user) => unvisited.has(user.path)) ?? []);
    users.delete(path);
    if (!user) unvisited.delete(path);
    stop = user ?? awaitedBy(stop, unvisited);
  }
  return chain.reverse();
}

/** An item that waited for its turn started when another ended. */
function chainOfItems(items: readonly Item[], run: Run): Item[] {
  const chain: Item[] = [];
  for (const item of items.toSorted((a, b) => endOf(b, run) - endOf(a, run) || b.index - a.index)) {
    const next = chain.at(-1);
    if (!next || (item.index < next.index && endOf(item, run) <= next.startedAt)) chain.push(item);
  }
  return chain.reverse();
}

export function criticalPath(run: Run): CriticalPath {
  const links: Link[] = [];
  const members = new Set<string>();
  let reached: number | undefined;
  const follow = (steps: readonly RecordedStep[]): void => {
    for (const { step, until } of chainOfSteps(steps, run)) {
      const isStopping = members.has(step.path);
      members.add(step.path);
      reached ??= step.createdAt;
      for (const item of chainOfItems(isStopping ? [] : (step.items ?? []), run)) {
        members.add(item.path);
        follow(item.steps);
      }
      if (step.items) continue;
      links.push({ step, share: Math.max(0, until - reached), isStopping });
      reached = Math.max(reached, until);
    }
  };
  follow(run.steps);
  return { links, members };
}
