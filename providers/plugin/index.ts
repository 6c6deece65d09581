import { messageOf } from '../../util/errors.ts';
import type { Field, LoadContext, Provider, StepDefinition } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { UNKNOWN, type PluginSchema, type StepSchema } from '../../schema/types.ts';
import { isMap, type ValueMap } from '../../schema/value.ts';
import { maskLogins } from '../../source/diagnostics/logins.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { deployedStages, deployField, retryField } from '../shared/deployed-stages.ts';
import { runDeployed } from '../shared/deployed-step.ts';
import { described, output } from '../shared/enabling.ts';
import {
  deployersFor,
  requireConfigured,
  toDeployment,
  writtenDeployerName,
  type Deployment,
  type Deployments,
} from '../shared/launch/deployments.ts';
import { imagesBeside, rewriteImage } from '../shared/launch/images.ts';
import { Launcher } from '../shared/launch/launcher.ts';
import { refuseUnsupportedResources, resourcesOf } from '../shared/resources.ts';
import { canCancel, deployPlugin } from './deploy-plugin.ts';
import { readSchema } from './read-schema.ts';
import { SHORT_FORMS } from './short-forms.ts';

const SETTINGS = t.settings('PluginStep', {
  plugin: t.settings('Plugin', {
    deployment_type: t.required(t.string({ min: 1 }), described('How it is packaged: image, builtin, node or python.')),
    src: t.required(t.string({ min: 1 }), described('The image, name, file or module.')),
  }),
  step: t.optional(t.string({ min: 1 }), described("Which of the plugin's steps to run, if it has several.")),
});

const INPUT: Field = { ...t.required(UNKNOWN, described("The plugin step's input.")), omitDefaults: true };
const REUSE = t.withDefault(t.bool(), false, described('Lets one container serve item after item of a foreach.'));

const STAGES = deployedStages({
  deploy: { reuse: { ...REUSE, incidental: true } },
  starting: { input: INPUT },
  started: output('StartedOutput', {}),
});

/** `volatile` tells why a plugin's result can never be reused by a resumed run, if it cannot. */
export function pluginProvider(
  deployments: Deployments,
  volatile: (type: string, src: string) => string | undefined,
): Provider {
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
      const offered = configured && (await loadSchema(deployments, configured, src, context));
      const schema = offered && chooseStep(offered, stepId, src, context);
      if (!schema) return { ...outline, partial: true };

      const deploymentOf = (fields: ValueMap): Deployment => {
        const own = fields.get('deploy');
        return isMap(own) ? toDeployment(deployers, own) : configured;
      };
      const definition: StepDefinition = {
        ...outline,
        fields: {
          ...outline.fields,
          input: { ...INPUT, type: schema.input },
          retry: retryField([...schema.outputs.keys()]),
        },
        outputs: { outputs: Object.fromEntries(schema.outputs) },
        unstoppable: canCancel(schema) ? undefined : `the plugin step ${quote(schema.id)} has no cancel signal`,
        volatile: volatile(type, src),
        environment: (fields, session) =>
          Launcher.of(session, deployments).environment(deploymentOf(fields), src, session.signal),
        run(step) {
          const launcher = Launcher.of(step.session, deployments);
          let attempts = 0;
          return runDeployed(step, `${step.id}/${schema.id}`, (fields) => {
            const reuse = fields.get('reuse') === true;
            const deployment = deploymentOf(fields);
            return deployPlugin(step, {
              launcher,
              deployment,
              resources: resourcesOf(fields, deployment.deployer),
              src,
              schema,
              reuse,
              isRetry: attempts++ > 0,
            });
          });
        },
      };
      return definition;
    },
  };
}

async function loadSchema(
  deployments: Deployments,
  deployment: Deployment,
  src: string,
  context: LoadContext,
): Promise<PluginSchema | undefined> {
  const launcher = Launcher.of(context.session, deployments);
  try {
    const schema = await readSchema(
      launcher,
      await launcher.runtime(deployment),
      src,
      context.mayStart === 'containers',
    );
    if (!schema) context.postpone(src);
    return schema;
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
