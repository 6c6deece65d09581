// ComposePlugin: a container step for each component, and for ROS 1 the master that Rigel starts unasked.
import { posix } from 'node:path';
import { ListNode, type Node } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import { addressOf, ordering, type ConvertedJob, type Draft, type Job, type StepDraft } from './draft.ts';
import { PASSWORD, type Fields, type Reader } from './reader.ts';
import { convertRunOptions } from './run-options.ts';
import { Expression, joinText, seconds, type Setting } from './values.ts';

const ROS_1_DISTROS =
  /^(boxturtle|cturtle|diamondback|electric|fuerte|groovy|hydro|indigo|jade|kinetic|lunar|melodic|noetic|one)\b/i;
const ROS_2_DISTROS =
  /^(ardent|bouncy|crystal|dashing|eloquent|foxy|galactic|humble|iron|jazzy|kilted|lyrical|rolling)\b/i;
const MASTER_PORT = 11311n;
export const BRIDGE_PORT = 9090n;
/** A ROS 1 node tells the others where to reach it, and a step's host name means nothing to them. */
const WITH_ROS_IP = ['/bin/sh', '-c', 'ip=$(hostname -i); export ROS_IP="${ip%% *}"; exec "$@"', 'sh'];

function readEnvironment(node: Node | undefined, reader: Reader): Map<string, Setting> {
  const env = new Map<string, Setting>();
  if (node instanceof ListNode) {
    for (const item of node.items) {
      const [first, ...rest] = reader.parts(item);
      const [, name, start = ''] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(typeof first === 'string' ? first : '') ?? [];
      if (name) env.set(name, joinText([start, ...rest]));
      else reader.error('invalid-value', 'this must be NAME=VALUE', item);
    }
  } else {
    for (const [name, { value }] of reader.fields(node, 'envs').entries) env.set(name, reader.text(value));
  }
  for (const [name, value] of env) {
    if (value instanceof Expression && PASSWORD.test(name)) for (const input of value.inputs) reader.secrets.add(input);
  }
  return env;
}

/** Gives the paths, and the names that they are saved under. */
function readArtifacts(node: Node | undefined, reader: Reader): { path: Setting; name: string | Expression }[] {
  return reader.items(node, 'artifacts').map((item) => {
    const parts = reader.parts(item);
    // Docker takes a relative path from the container's root.
    if (typeof parts[0] === 'string' && !parts[0].startsWith('/')) parts.unshift('/');
    const path = joinText(parts);
    return { path, name: typeof path === 'string' ? posix.basename(path) : path };
  });
}

/** Points a component at the master, and has it announce its own address. */
function joinMaster(
  step: StepDraft,
  env: Map<string, Setting>,
  master: string,
  component: Fields,
  place: Node,
  reader: Reader,
): void {
  for (const name of ['ROS_MASTER_URI', 'ROS_HOSTNAME']) {
    if (env.delete(name))
      reader.warn(`${name} is left out, as Rigel sets its own`, component.entries.get('envs')?.key ?? place);
  }
  env.set('ROS_MASTER_URI', joinText(['http://', addressOf(master), `:${MASTER_PORT}`]));
  const key = step.entrypoint ? 'entrypoint' : 'command';
  const words = step[key];
  if (Array.isArray(words)) step[key] = [...WITH_ROS_IP, ...(words as Setting[])];
  else {
    const hint = 'write the image\'s own command as "command", so that a shell can set ROS_IP before it';
    reader.error('not-imported', 'a ROS 1 component needs a command', place, hint);
  }
}

function addMaster(job: Job, draft: Draft): string | undefined {
  const distro = job.application.need('distro');
  const name = draft.reader.constant(distro);
  if (!ROS_1_DISTROS.test(name)) {
    if (distro && !ROS_2_DISTROS.test(name))
      draft.reader.warn(`${quote(name)} is taken for ROS 2, so no master is started`, distro);
    return undefined;
  }
  const image = joinText(['ros:', ...draft.reader.parts(distro)]);
  return draft.add('master', { image, ...ordering(job.needs, []), command: ['roscore'], ready: { port: MASTER_PORT } });
}

function addComponent(
  node: Node,
  job: Job,
  master: string | undefined,
  duration: Setting | undefined,
  draft: Draft,
): string {
  const { reader } = draft;
  const component = reader.fields(node, 'a component');
  const nameNode = component.need('name');
  const name = reader.constant(nameNode);
  const command = reader.items(component.get('command'), 'command').map((word) => reader.text(word));
  const entrypoint = component.get('entrypoint');
  const env = readEnvironment(component.get('envs'), reader);
  const artifacts = readArtifacts(component.get('artifacts'), reader);
  const hasBridge = reader.flag(component.get('introspection'));
  const step: StepDraft = {
    image: reader.text(component.need('image')),
    ...ordering(job.needs, master ? [master, ...job.services] : job.services),
    entrypoint: entrypoint && [reader.text(entrypoint)],
    command: command.length > 0 ? command : undefined,
    env: undefined,
    ready: hasBridge ? { port: BRIDGE_PORT } : undefined,
    duration,
    allow_failure: job.isDependency || undefined,
    artifacts: artifacts.length > 0 ? artifacts.map(({ path }) => ({ path, optional: true })) : undefined,
    ...convertRunOptions(component, reader),
  };
  if (master) joinMaster(step, env, master, component, nameNode ?? node, reader);
  if (env.size > 0) step.env = env;
  const listed = component.entries.get('artifacts')?.key;
  if (listed && artifacts.length > 0) {
    const message =
      'Rigel does not mind a missing artifact, so each is written with "optional", unless a check reads it';
    reader.warn(message, listed, 'take that out for a file that must be there');
  }

  const id = draft.add(name, step);
  draft.components.set(name, { id, step, artifacts: artifacts.map((artifact) => artifact.name) });
  if (hasBridge) {
    const reason = `the job ${quote(job.name)} has ended by then; list it under "dependencies"`;
    reader.data.set('simulation_address', job.isDependency ? addressOf(id) : { reason });
    draft.bridge = step;
  }
  return id;
}

export function convertCompose(job: Job, draft: Draft): ConvertedJob {
  const { reader } = draft;
  const settings = job.settings.allow(['components', 'timeout'], 'warning');
  const timeout = reader.number(settings.get('timeout')) ?? 0n;
  const duration = Number(reader.known(timeout)) === 0 ? undefined : seconds(timeout);
  if (!duration && !job.isDependency) {
    reader.warn(
      `the job ${quote(job.name)} has no timeout, so it ends only when all its components have exited`,
      job.place,
    );
  }
  if (job.isDependency) {
    const message = 'Rigel does not mind if a dependency exits early or fails, so its components have "allow_failure"';
    reader.warn(message, job.place, 'take that out for a component that must run to the end');
  }
  const list = settings.need('components');
  const components = reader.items(list, 'components');
  if (list instanceof ListNode && components.length === 0)
    reader.error('invalid-value', 'there are no components', list);
  const master = addMaster(job, draft);
  const ids = components.map((node) => addComponent(node, job, master, job.isDependency ? undefined : duration, draft));
  reader.data.set('simulation_duration', timeout);
  return { ids, canServe: true, duration };
}
