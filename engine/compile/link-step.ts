// Ties a step to the steps that it names: under `services`, `needs` and `undoes`, and from inside its loop's body.
import { millisecondsOf } from '../../schema/duration.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { ListNode, MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import type { LoadedStep } from '../load/load-step.ts';
import type { SecretSources } from './compile-fields.ts';
import { dependencyOn, INPUT_NODE, sourcesOf, type NodeId } from './graph.ts';
import {
  hasStopCondition,
  stageWithRole,
  type Plan,
  type ResumeMode,
  type StagePlan,
  type StepLayout,
} from './plan.ts';
import { successNodes } from './step-table.ts';
import type { Targets } from './targets.ts';

const FINALLY_TIME_LIMIT_MS = 5 * 60_000;

/** Other steps are given by their index. */
export interface LinkedStep extends StepLayout {
  readonly resume: ResumeMode;
  readonly allowsFailure: boolean;
  readonly services: readonly number[];
  /** The services that it lists outside its own workflow. The loop around it lists them in its place. */
  readonly outerServices: readonly ScalarNode[];
  /** The names of all its services as they are written, in its loop's body too. */
  readonly listed: readonly ScalarNode[];
  /** Those of `listed` that are the target of a fault. */
  readonly targets: readonly ScalarNode[];
  readonly needs: readonly NodeId[];
  readonly undoes: number | undefined;
  readonly timeLimitMs: number | undefined;
}

interface Linking {
  readonly targets: Targets;
  readonly problems: Problems;
  readonly secrets: SecretSources;
}

const isName = (node: Node | undefined): node is ScalarNode => node instanceof ScalarNode && !node.tag;

/** A provider's own key of the same name is none of the engine's business. */
function isOwnKey({ settings, stages }: StepLayout, key: string): boolean {
  return settings.has(key) || [...stages.values()].some(({ fields }) => fields.has(key));
}

function namesUnder(step: StepLayout, key: 'needs' | 'services'): ScalarNode[] {
  const list = step.source instanceof MapNode && !isOwnKey(step, key) ? step.source.get(key) : undefined;
  return list instanceof ListNode ? list.items.filter(isName) : [];
}

export function linkStep(
  step: StepLayout,
  { resume = 'check', allowsFailure = false }: LoadedStep,
  env: Linking,
): LinkedStep {
  const { start, source } = step;
  const linked = {
    ...step,
    resume,
    allowsFailure,
    services: [],
    outerServices: [],
    listed: [],
    targets: [],
    needs: [],
    undoes: undefined,
    timeLimitMs: undefined,
  };
  if (!start || !(source instanceof MapNode)) return linked;

  const body = step.definition.loop?.plan;
  if (body) linkImports(start, body, env);
  const needs = namesUnder(step, 'needs').flatMap((name) => linkNeed(start, name, env) ?? []);
  refuseOuterStop(step, env);
  const target = step.definition.target ? [step.definition.target] : [];
  const targets = [...target, ...(body?.enclosure?.targets ?? [])];
  const listed =
    start.stage.role === 'start'
      ? [...target, ...namesUnder(step, 'services'), ...(body?.enclosure?.services ?? [])]
      : [];
  const [own, outer] = [true, false].map((isOwn) =>
    listed.filter(({ text }) => (env.targets.steps.isOwn(text) || !env.targets.steps.loaded(text)) === isOwn),
  ) as [ScalarNode[], ScalarNode[]];
  const services = new Set(own.flatMap((name) => linkService(step, start, name, env) ?? []));
  const related = { ...linked, needs, services: [...services], outerServices: outer, listed, targets };
  if (!step.isFinal) return related;

  const [undone, timeout] = [source.get('undoes'), source.get('timeout')];
  const written = isName(timeout) ? millisecondsOf(timeout.text) : undefined;
  return {
    ...related,
    undoes: isName(undone) ? findUndone(undone, env) : undefined,
    timeLimitMs: timeout && isOwnKey(step, 'timeout') ? undefined : (written ?? FINALLY_TIME_LIMIT_MS),
  };
}

function linkNeed(start: StagePlan, name: ScalarNode, { targets, problems }: Linking): NodeId | undefined {
  const needed = targets.named(name, problems);
  if (!needed) return undefined;
  if (successNodes(needed).length === 0)
    return void problems.error('invalid-reference', `step ${quote(needed.id)} has no way to succeed`, name);
  const success = targets.steps.nodeFor(needed.id, targets.steps.successOf(needed), () => name);
  targets.connect(success, start.node, 'and', () => name);
  return success;
}

/** `needs` waits for a step's end, and a server that is nobody's service never ends. */
export function warnOfNeededServers(steps: readonly LinkedStep[], problems: Problems): void {
  const services = new Set(steps.flatMap((step) => step.services));
  const servers = new Set(
    steps
      .filter((step) => step.definition.lifetime === 'endless' && !services.has(step.index) && !hasStopCondition(step))
      .map(({ id }) => id),
  );
  for (const name of steps.flatMap((step) => namesUnder(step, 'needs'))) {
    if (!servers.has(name.text)) continue;
    const message = `"needs" waits for step ${quote(name.text)} to exit, but it has "ready", as a server does`;
    problems.warning('invalid-reference', message, name, 'to use it while it runs, list it under "services" instead');
  }
}

function linkService(user: StepLayout, start: StagePlan, name: ScalarNode, env: Linking): number | undefined {
  const { targets, problems } = env;
  const service = targets.named(name, problems);
  if (!service) return undefined;
  const [started] = stageWithRole(service, 'start')?.outputs.values() ?? [];
  const stop = stageWithRole(service, 'stop');
  const isItself = service.index === user.index;
  if (!started || !stop || service.definition.unstoppable || isItself) {
    const reason = isItself
      ? 'it lists itself'
      : (service.definition.unstoppable ?? `a ${service.kind} step cannot be stopped`);
    problems.error('invalid-reference', `step ${quote(service.id)} cannot be a service: ${reason}`, name);
    return undefined;
  }
  targets.connect(started.node, start.node, 'and', () => name);
  // The service outlasts its user's start, so waiting for its end makes a cycle. Stopping at its end does not.
  targets.connect(start.node, stop.node, 'order', () => name);
  return service.index;
}

function findUndone(name: ScalarNode, { targets, problems }: Linking): number | undefined {
  const undone = targets.named(name, problems);
  if (!undone || (targets.steps.isOwn(undone.id) && !undone.isFinal)) return undone?.index;
  const message = `"undoes" must name one of the "steps" beside this "finally", and ${quote(undone.id)} is not one`;
  return void problems.error('invalid-reference', message, name);
}

/** Before its first item, a loop waits for what its body names outside it, as strictly as the body does. */
function linkImports(start: StagePlan, body: Plan, { targets, secrets }: Linking): void {
  if (!body.enclosure) return;
  const { graph } = targets.steps;
  secrets.add(INPUT_NODE, ...(body.secretSources.get(INPUT_NODE) ?? []));
  for (const { outer, node, range } of body.enclosure.imports) {
    const { name, step } = graph.node(start.node);
    const group = graph.add(`${name}.${graph.node(outer).name}`, 'group', step);
    targets.connect(outer, group, 'and', () => range);
    graph.connect(group, start.node, dependencyOn(body.graph, body.graph.node(node).dependents));
    secrets.add(outer, ...(body.secretSources.get(node) ?? []));
  }
}

/** Outer values are settled before the first item, so they could only stop a step at once, or never. */
function refuseOuterStop(step: StepLayout, { targets: { steps }, problems }: Linking): void {
  const stop = steps.imports.size > 0 ? stageWithRole(step, 'stop') : undefined;
  const sources = new Set(stop && sourcesOf(steps.graph, stop.node).map(({ node }) => node));
  const outer = [...steps.imports.values()].find(({ node }) => sources.has(node));
  if (!outer) return;
  const [[name, { template } = { template: undefined }] = []] = stop?.fields ?? [];
  const message = `${name} cannot use ${quote(outer.stepId)}, which is a step outside the loop`;
  problems.error(
    'invalid-reference',
    message,
    template?.node,
    'to keep a step up for the whole loop, list it under "services"',
  );
}

/** The indexes of the steps that must stay up for those under `finally`: their services, and the services of these. */
export function servicesOfFinally(steps: readonly LinkedStep[]): Set<number> {
  const reached = new Set(steps.filter(({ isFinal }) => isFinal).map(({ index }) => index));
  for (const index of reached) for (const service of steps[index]?.services ?? []) reached.add(service);
  return new Set([...reached].filter((index) => !steps[index]?.isFinal));
}
