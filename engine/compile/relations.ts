// How a workflow's steps stand to each other: who serves, follows and overlaps whom.
import { sourcesOf, type Graph, type NodeId } from './graph.ts';
import type { LinkedStep } from './link-step.ts';
import { hasStopCondition, stageWithRole, startNodes, type OutputPlan, type Read, type StepPlan } from './plan.ts';
import { hasFigures, usageWantedBy } from './usage-reads.ts';

interface Facts {
  readonly graph: Graph;
  readonly depths: readonly number[];
  readonly reads: ReadonlyMap<string, readonly Read[]>;
  /** The indexes of the services that stay up for `finally`. */
  readonly kept: ReadonlySet<number>;
  /** A file with `version` ends as on the Go engine, which does not wait for a step that nothing refers to. */
  readonly hasVersion: boolean;
}

/** Steps refer to each other both ways, so they are all made first and related afterwards. */
interface Draft extends StepPlan {
  resume: StepPlan['resume'];
  undoes: Draft | undefined;
  isCheck: boolean;
  usageWanted: StepPlan['usageWanted'];
  readonly undoneBy: Draft[];
  readonly services: Draft[];
  readonly users: Draft[];
  readonly after: Set<Draft>;
  readonly readsSoftly: Set<Draft>;
  readonly overlaps: Set<Draft>;
  readonly followers: Set<Draft>;
}

export function relateSteps(
  linked: readonly LinkedStep[],
  { graph, depths, reads, kept, hasVersion }: Facts,
): StepPlan[] {
  const networked = findNetworked(linked, graph);
  const services = new Set(linked.flatMap((step) => step.services));
  const targets = new Set(linked.flatMap((step) => step.targets.map(({ text }) => text)));
  const steps = linked.map((step): Draft => {
    const mentions = reads.get(step.id) ?? [];
    const own = mentions.filter(({ by }) => by !== 'wait');
    const start = stageWithRole(step, 'start');
    return {
      ...step,
      services: [],
      users: [],
      servesFinally: kept.has(step.index),
      undoes: undefined,
      after: new Set(),
      readsSoftly: new Set(),
      overlaps: new Set(),
      followers: new Set(),
      reads: own,
      mentions,
      undoneBy: [],
      isCheck: false,
      isBackground:
        services.has(step.index) ||
        step.definition.lifetime === 'endless' ||
        mentions.some(({ path, tag }) => tag === 'soft' || path[0] === start?.stage.id),
      isMeasured:
        !services.has(step.index) && own.some(({ by, path }) => by === 'metric' && path[0] !== start?.stage.id),
      isTarget: targets.has(step.id),
      usageWanted: usageWantedBy(own, step),
      networked: networked.has(step.index),
      depth: depths[start?.node ?? -1] ?? 0,
    };
  });
  for (const step of steps) {
    const { services, undoes } = linked[step.index] as LinkedStep;
    for (const service of services.flatMap((index) => steps[index] ?? [])) {
      step.services.push(service);
      service.users.push(step);
      if (step.usageWanted.services && hasFigures(service))
        service.usageWanted = { ...service.usageWanted, figures: true };
    }
    step.undoes = steps[undoes ?? -1];
    step.undoes?.undoneBy.push(step);
    // Its work is gone once it has been undone.
    if (step.undoes && step.undoes.resume !== 'never') step.undoes.resume = 'restart';
    followSources(step, steps, graph);
  }
  overlapFaults(steps, linked);
  for (const step of hasVersion ? [] : steps)
    step.isCheck = step.mentions.length + step.followers.size + step.undoneBy.length === 0;
  return steps;
}

function followSources(step: Draft, steps: readonly Draft[], graph: Graph): void {
  for (const { node, stage } of step.stages.values()) {
    for (const source of sourcesOf(graph, node)) {
      const other = steps[graph.node(source.node).step];
      if (!other || other === step) continue;
      const runsBeside = stage.role === 'stop' || (!source.soft && startNodes(other).includes(source.node));
      // What runs under `finally` never makes a finished step run again.
      if (runsBeside && step.isFinal === other.isFinal) {
        step.overlaps.add(other);
        other.overlaps.add(step);
      }
      if (stage.role === 'stop') continue;
      (source.soft ? step.readsSoftly : step.after).add(other);
      if (!source.soft) other.followers.add(step);
    }
  }
}

/** A fault is felt by all that use its target meanwhile, so a resumed run must not run the one without the other. */
function overlapFaults(steps: readonly Draft[], linked: readonly LinkedStep[]): void {
  for (const fault of steps) {
    const target = fault.definition.target?.text;
    for (const user of target === undefined ? [] : steps) {
      const isBeside =
        user !== fault && user.isFinal === fault.isFinal && !user.after.has(fault) && !fault.after.has(user);
      if (!isBeside || user.definition.target || !linked[user.index]?.listed.some(({ text }) => text === target))
        continue;
      fault.overlaps.add(user);
      user.overlaps.add(fault);
    }
  }
}

/** Whether the step, or one in its loop, may be started again while others hold its address. */
export function restartsService({ isTarget, definition, users, reads, start }: StepPlan): boolean {
  const isAddressed = users.length > 0 || reads.some(({ path, by }) => by !== 'output' && path[0] === start?.stage.id);
  return isTarget || (definition.mayRestart === true && isAddressed) || definition.loop?.plan.restartsServices === true;
}

/** An address may be handed on from step to step, so all that follows from one joins the network. */
function findNetworked(steps: readonly LinkedStep[], graph: Graph): Set<number> {
  const reached = new Set<NodeId>();
  const networked = new Set<number>();
  for (const step of steps) {
    const uses = step.definition.addressed ? startNodes(step).flatMap((node) => graph.node(node).dependents) : [];
    for (const { to, kind } of uses) {
      if (kind !== 'and') continue;
      networked.add(step.index);
      reached.add(to);
    }
  }
  for (const node of reached) {
    networked.add(graph.node(node).step);
    for (const { to, kind } of graph.node(node).dependents) if (kind !== 'order') reached.add(to);
  }
  return networked;
}

export function hasRaces(steps: readonly StepPlan[], outputs: readonly OutputPlan[], { nodes }: Graph): boolean {
  return (
    outputs.length > 1 ||
    steps.some(hasStopCondition) ||
    nodes.some(
      (node) => node.kind === 'group' && node.dependents.some(({ kind }) => kind === 'or' || kind === 'optional'),
    )
  );
}
