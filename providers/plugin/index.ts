import { messageOf } from '../../util/errors.ts';
import type { Runtime } from '../../deployers/deployer.ts';
import type { LoadContext, Provider, StepDefinition } from '../../engine/provider.ts';
import { toNative } from '../../schema/plain.ts';
import type { ObjectLike, PluginSchema, StepSchema } from '../../schema/types.ts';
import { maskLogins } from '../../source/diagnostics/logins.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { usageUnder } from '../shared/attempt-usage.ts';
import { MapNode } from '../../source/yaml/nodes.ts';
import { deployedStages, deployField, deploymentOf, retryField } from '../shared/deployed-stages.ts';
import { runDeployed } from '../shared/deployed-step.ts';
import { output } from '../shared/enabling.ts';
import {
  deployersFor,
  requireConfigured,
  writtenDeployerName,
  type Deployment,
  type Deployments,
} from '../shared/launch/deployments.ts';
import { imagesBeside, rewriteImage } from '../shared/launch/images.ts';
import { Launcher } from '../shared/launch/launcher.ts';
import { refuseUnsupportedResources, resourcesOf } from '../shared/resources.ts';
import { typedFields } from '../shared/typed-fields.ts';
import { canCancel, deployPlugin } from './deploy-plugin.ts';
import { INPUT_FIELD, REUSE_FIELD, SETTINGS } from './fields.ts';
import { readSchema } from './read-schema.ts';
import { SHORT_FORMS } from './short-forms.ts';

const STAGES = deployedStages({ deploy: REUSE_FIELD, starting: INPUT_FIELD, started: output('StartedOutput', {}) });

/** A plugin step has no `duration` of its own, but its input may, as that of the `ros` plugin's `watch` does. */
function hasDuration(step: MapNode): boolean {
  const input = step.get('input');
  return input instanceof MapNode && input.entries.has('duration');
}

/** Runs a step of a plugin, over the plugin protocol. */
export function pluginProvider(deployments: Deployments): Provider {
  return {
    kind: 'plugin',
    stages: STAGES,
    settings: SETTINGS,
    shortForms: SHORT_FORMS,
    async load(values, context) {
      const { plugin, step: stepId } = toNative(SETTINGS, values);
      const type = plugin.deployment_type;
      const src = type === 'image' ? rewriteImage(plugin.src, deployments.rewrites) : plugin.src;
      const typeRange = context.rangeOf('plugin', 'deployment_type');
      const deployers = deployersFor(type, deployments, context, typeRange);
      if (deployers.length === 0) return undefined;
      const outline = {
        label: maskLogins(stepId === undefined ? src : `${src} ${stepId}`),
        images: type === 'image' ? [src, ...(await imagesBeside(context.node, type, deployments))] : [],
        fields: await deployField(context.node, deployers),
      };
      const configured = await requireConfigured(type, deployments, context, typeRange, src);
      const own = context.node.get('deploy');
      const named = deployers.find(({ name }) => name === writtenDeployerName(own));
      refuseUnsupportedResources(own ? named : configured?.deployer, context);
      const loaded = configured && (await loadPlugin(deployments, configured, src, context));
      const schema = loaded && chooseStep(loaded.schema, stepId, src, context);
      if (!schema) return { ...outline, partial: true };

      const declared = await loaded.runtime.declarationOf?.(src, schema.id);
      const definition: StepDefinition = {
        ...outline,
        fields: {
          ...outline.fields,
          input: { ...INPUT_FIELD.input, type: withDeclared(schema.input, declared?.input) },
          retry: retryField([...schema.outputs.keys()]),
        },
        outputs: { outputs: Object.fromEntries(schema.outputs) },
        unstoppable: canCancel(schema) ? undefined : `the plugin step ${quote(schema.id)} has no cancel signal`,
        volatile: declared?.volatile,
        lifetime: hasDuration(context.node) ? 'fixed' : undefined,
        usage: usageUnder(own ? named : configured.deployer, configured, deployments, context),
        environment: (fields, { session, signal }) =>
          Launcher.of(session, deployments).environment(deploymentOf(fields, deployers, configured), src, signal),
        run(step) {
          const launcher = Launcher.of(step.session, deployments);
          let attempts = 0;
          return runDeployed(step, `${step.id}/${schema.id}`, launcher.quiet, (fields) => {
            const deployment = deploymentOf(fields, deployers, configured);
            return deployPlugin(step, {
              launcher,
              deployment,
              resources: resourcesOf(fields, deployment.deployer),
              src,
              schema,
              keepWarm: typedFields(REUSE_FIELD, fields).reuse,
              isRetry: attempts++ > 0,
            });
          });
        },
      };
      return definition;
    },
  };
}

async function loadPlugin(
  deployments: Deployments,
  deployment: Deployment,
  src: string,
  context: LoadContext,
): Promise<{ runtime: Runtime; schema: PluginSchema } | undefined> {
  const launcher = Launcher.of(context.session, deployments);
  try {
    const runtime = await launcher.runtime(deployment);
    const schema = await readSchema(launcher, runtime, src, context.mayStart === 'containers');
    if (!schema) context.postpone(src);
    return schema && { runtime, schema };
  } catch (error) {
    context.problems.error(
      'plugin-unavailable',
      `cannot load the plugin ${src}: ${messageOf(error)}`,
      context.rangeOf('plugin', 'src'),
    );
    return undefined;
  }
}

function chooseStep(
  { steps }: PluginSchema,
  id: string | undefined,
  src: string,
  context: LoadContext,
): StepSchema | undefined {
  const [only] = steps.size === 1 ? steps.values() : [];
  const step = id === undefined ? only : steps.get(id);
  if (step) return step;
  if (id === undefined) {
    const message = `step ${quote(context.id)} needs the key "step", since ${src} has ${steps.size} steps`;
    context.problems.error(
      'missing-key',
      message,
      context.rangeOf(),
      `choose ${joinWords([...steps.keys()].map(quote), 'or')}`,
    );
  } else {
    context.problems.error(
      'unknown-name',
      `the plugin ${src} has no step ${quote(id)}`,
      context.rangeOf('step'),
      suggest(id, steps.keys()),
    );
  }
  return undefined;
}

/** The type as its author declared it has rules that a schema cannot carry. The scope still lends out its objects. */
function withDeclared(sent: ObjectLike, declared: ObjectLike | undefined): ObjectLike {
  return declared?.kind === 'object' && sent.kind === 'scope' ? { ...sent, root: declared } : sent;
}
