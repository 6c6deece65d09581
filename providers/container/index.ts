import type { Provider } from '../../engine/provider.ts';
import type { ValueMap } from '../../schema/value.ts';
import { ScalarNode } from '../../source/yaml/nodes.ts';
import { usageUnder } from '../shared/attempt-usage.ts';
import { deployedStages, deployField, deploymentOf, retryField } from '../shared/deployed-stages.ts';
import { runDeployed } from '../shared/deployed-step.ts';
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
import { adoptArtifacts } from './artifacts.ts';
import { deployContainer, inputDigests } from './deploy-container.ts';
import { FaultTarget } from './fault-target.ts';
import { IMAGE_FIELD, lifetimeOf, OUTPUTS, STARTED, STARTING_FIELDS } from './fields.ts';
import { refuseMissingFiles } from './files.ts';
import { refuseUnsupported } from './refusals.ts';
import { SHORT_FORMS } from './short-forms.ts';
import { whyNotReusable } from './unclean-stop.ts';

const STAGES = deployedStages({
  deploy: IMAGE_FIELD,
  starting: STARTING_FIELDS,
  started: STARTED,
  mayDeployAtStart: true,
});

/** Runs any image, such as a simulator or a database. */
export function containerProvider(deployments: Deployments): Provider {
  return {
    kind: 'container',
    stages: STAGES,
    shortForms: SHORT_FORMS,
    async load(_settings, context) {
      const { node } = context;
      const range = context.rangeOf('image');
      const deployers = deployersFor('image', deployments, context, range);
      const written = node.get('image');
      const image =
        written instanceof ScalarNode && !written.tag ? rewriteImage(written.text, deployments.rewrites) : undefined;
      const ownName = writtenDeployerName(node.get('deploy'));
      const needsConfig = ownName === undefined && deployers.length > 0;
      const configured = needsConfig
        ? await requireConfigured('image', deployments, context, range, image ?? context.id)
        : undefined;
      const deployer = configured?.deployer ?? deployers.find(({ name }) => name === ownName);
      if (deployer) refuseUnsupported(deployer, node.get('deploy') ?? configured?.settings, context);
      refuseUnsupportedResources(deployer, context);
      refuseMissingFiles(context);

      const sourceOf = (fields: ValueMap): { deployment: Deployment; image: string } => ({
        deployment: deploymentOf(fields, deployers, configured),
        image: rewriteImage(typedFields(IMAGE_FIELD, fields).image, deployments.rewrites),
      });
      return {
        label: image ?? 'container',
        images: [image, ...(await imagesBeside(node, 'image', deployments))],
        addressed: true,
        lifetime: lifetimeOf(node),
        fields: { ...(await deployField(node, deployers)), retry: retryField(Object.keys(OUTPUTS)) },
        outputs: { outputs: OUTPUTS },
        async environment(fields, { session, signal }) {
          const { deployment, image } = sourceOf(fields);
          return {
            ...(await Launcher.of(session, deployments).environment(deployment, image, signal)),
            ...(await inputDigests(typedFields(STARTING_FIELDS, fields), session, signal)),
          };
        },
        usage: usageUnder(deployer, configured, deployments, context),
        adopt: adoptArtifacts,
        whyNotReusable,
        takesFaults:
          !deployer || deployer.supports?.includes('faults') || `the deployer ${deployer.name} does not support faults`,
        mayRestart: node.entries.has('retry'),
        async run(step) {
          const launcher = Launcher.of(step.session, deployments);
          const end = new AbortController();
          const shared = {
            launcher,
            history: {},
            stepEnd: end.signal,
            target: step.isTarget ? new FaultTarget(step) : undefined,
          };
          try {
            await runDeployed(step, step.id, launcher.quiet, (fields) => {
              const source = sourceOf(fields);
              const resources = resourcesOf(fields, source.deployment.deployer);
              return deployContainer(step, { ...shared, ...source, resources });
            });
          } finally {
            shared.target?.close();
            end.abort();
          }
        },
      };
    },
  };
}
