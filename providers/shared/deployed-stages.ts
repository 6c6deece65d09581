// The lifecycle of a step that deploys something: a plugin, a container or a command on the host.
import type { Deployer } from '../../deployers/deployer.ts';
import type { Field, Stage } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import type { OutputSchema } from '../../schema/types.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { MapNode } from '../../source/yaml/nodes.ts';
import { described, enablingStages, output, WAIT_FOR } from './enabling.ts';
import { settingsType, toDeployment, writtenDeployerName, type Deployment } from './launch/deployments.ts';
import { RESOURCES } from './resources.ts';
import { retryType, type RetrySettings } from './retry.ts';
import { DURATION } from '../../schema/duration.ts';
import { incidental, LOADED_OBJECT, timeLimit, typedFields } from './typed-fields.ts';

const DEPLOY = t.optional(LOADED_OBJECT, described("Deployer settings for this step, in place of the config's."));

/** The fields of the stage `starting` that bound an attempt. */
export const LIMIT_FIELDS = {
  closure_wait_timeout: incidental(
    t.withDefault(
      t.integer({ min: 0n }),
      5000n,
      described('Milliseconds that a stopped step gets before it is killed.'),
    ),
  ),
  timeout: timeLimit(t.optional(DURATION, described('The longest that one attempt may run, such as 10m.'))),
};

export function retryField(outputs?: readonly string[]): t.DeclaredProperty<RetrySettings, true> {
  return incidental(t.optional(retryType(outputs), described('Tries again after a failure.')));
}

/** The deployment that the step's `deploy` field names, or else the configured one. */
export function deploymentOf(
  fields: ValueMap,
  deployers: readonly Deployer[],
  configured: Deployment | undefined,
): Deployment {
  const { deploy } = typedFields({ deploy: DEPLOY }, fields);
  const deployment = deploy ? toDeployment(deployers, deploy) : configured;
  if (!deployment) throw new Error('its "deploy" was left out, and no deployer is configured in its place');
  return deployment;
}

/** The `deploy` field with its real type, if the step has one. */
export async function deployField(step: MapNode, deployers: readonly Deployer[]): Promise<Record<string, Field>> {
  const written = step.get('deploy');
  if (!written || deployers.length === 0) return {};
  const name = writtenDeployerName(written);
  return {
    deploy: { ...DEPLOY, type: await settingsType(deployers, (each) => written.tag !== undefined || each === name) },
  };
}

export function deployedStages(own: {
  /** Without a deployer, a step has neither `deploy` nor `resources`. */
  readonly hasDeployer?: boolean;
  /** A cluster finds out that an image is absent only as it starts the container. */
  readonly mayDeployAtStart?: boolean;
  readonly deploy: Readonly<Record<string, Field>>;
  readonly starting: Readonly<Record<string, Field>>;
  readonly started: OutputSchema;
}): Stage[] {
  const otherwise = ['crashed', 'closed'];
  return [
    {
      id: 'deploy',
      fields: {
        ...(own.hasDeployer !== false && { deploy: DEPLOY, resources: RESOURCES }),
        retry: retryField(),
        ...own.deploy,
      },
      next: ['starting'],
      otherwise: ['deploy_failed', 'closed'],
    },
    { id: 'deploy_failed', outputs: { error: output('DeployError', { error: t.string() }, true) } },
    ...enablingStages('starting', otherwise),
    {
      id: 'starting',
      role: 'start',
      fields: { ...own.starting, wait_for: WAIT_FOR, ...LIMIT_FIELDS },
      outputs: { started: own.started },
      next: ['running'],
      otherwise: own.mayDeployAtStart ? [...otherwise, 'deploy_failed'] : otherwise,
    },
    { id: 'running', next: ['outputs'], otherwise },
    {
      id: 'cancelled',
      role: 'stop',
      fields: { stop_if: t.optional(t.any(), described('Stops the step once this has any value but false.')) },
      otherwise: ['outputs', 'crashed', 'deploy_failed', 'closed'],
    },
    { id: 'outputs', outputs: 'loaded' },
    { id: 'crashed', outputs: { error: output('Crashed', { output: t.string() }, true) } },
    {
      id: 'closed',
      role: 'closed',
      outputs: { result: output('ClosedInfo', { cancelled: t.bool(), close_requested: t.bool() }) },
      outcome: 'skipped',
    },
  ];
}
