// The pod that is sent to the cluster. Nothing added here affects its Pod Security level.
import type { PlainObject } from '../../schema/plain.ts';
import type { ContainerSpec } from '../container.ts';
import type { PodSettings } from './settings.ts';

/** What a step decides about the main container. A field that is `undefined` is taken out. */
export interface Workload {
  readonly image: string;
  readonly env: Readonly<Record<string, string>>;
  readonly fields: Readonly<Record<string, unknown>>;
  readonly graceSeconds?: number | undefined;
}

export function pluginWorkload(image: string): Workload {
  // With `stdinOnce`, a plugin whose engine was killed sees the end of its input, and exits.
  const fields = { args: ['--atp'], stdin: true, stdinOnce: true, tty: undefined };
  return { image, env: { PYTHON_UNBUFFERED: '1' }, fields };
}

/** The kubelet would replace `$(NAME)` and `$$`. */
function literal(text: string): string {
  return text.replace(/\$(?=[$(])/g, () => '$$');
}

/** Unlike a readiness probe, a startup probe ends at its first success, and so disturbs no measurement. */
function startupProbe({ readyPort, readyCommand }: ContainerSpec): object | undefined {
  const timing = { periodSeconds: 1, timeoutSeconds: 60, failureThreshold: 2 ** 31 - 1 };
  if (readyCommand) return { exec: { command: readyCommand.map(literal) }, ...timing };
  return readyPort === undefined ? undefined : { tcpSocket: { port: readyPort }, ...timing };
}

/** With no grace at all, the kubelet would not wait for an exit code. */
export function toGraceSeconds(milliseconds: number): number {
  return Math.max(1, Math.ceil(milliseconds / 1000));
}

export function containerWorkload(spec: ContainerSpec): Workload {
  const args = spec.command?.map(literal);
  const command = spec.entrypoint?.map(literal);
  const probe = startupProbe(spec);
  // The API takes an empty entrypoint for an absent one.
  const program = command?.length === 0 ? { command: args, args: undefined } : { args, ...(command && { command }) };
  return {
    image: spec.image,
    env: spec.env,
    fields: { ...program, ...(probe && { startupProbe: probe }) },
    graceSeconds: spec.graceMs === undefined ? undefined : toGraceSeconds(spec.graceMs),
  };
}

/** The keys under `pod.spec` whose values the engine replaces. */
export function ignoredKeys({ spec }: PodSettings): string[] {
  const keys = ['image', 'args'].filter((key) => key in spec.pluginContainer);
  if (spec.pluginContainer.stdin === false) keys.push('stdin');
  if (spec.pluginContainer.tty === true) keys.push('tty');
  const restarts = (spec.restartPolicy ?? 'Never') !== 'Never';
  return [...(restarts ? ['restartPolicy'] : []), ...keys.map((key) => `pluginContainer.${key}`)];
}

export function podManifest(
  { metadata, spec: { pluginContainer, containers = [], ...spec } }: PodSettings,
  workload: Workload,
  labels: Readonly<Record<string, string>>,
): object {
  const env: PlainObject[] = [
    ...(pluginContainer.env ?? []).filter(({ name }) => !Object.hasOwn(workload.env, name as string)),
    ...Object.entries(workload.env).map(([name, value]) => ({ name, value: literal(value) })),
  ];
  const main = { ...pluginContainer, ...workload.fields, image: workload.image, env };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      ...(metadata.name === undefined && { generateName: 'arcaflow-plugin-' }),
      ...metadata,
      labels: { ...metadata.labels, ...labels },
    },
    spec: {
      ...spec,
      ...(workload.graceSeconds && { terminationGracePeriodSeconds: workload.graceSeconds }),
      restartPolicy: 'Never',
      containers: [...containers, main],
    },
  };
}
