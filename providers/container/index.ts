import type { Deployer } from '../../deployers/deployer.ts';
import type { LoadContext, Provider } from '../../engine/provider.ts';
import { isMap, type ValueMap } from '../../schema/value.ts';
import { ScalarNode } from '../../source/yaml/nodes.ts';
import { deployedStages, deployField, retryField } from '../shared/deployed-stages.ts';
import { runDeployed } from '../shared/deployed-step.ts';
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
import { linkArtifacts } from './artifacts.ts';
import { deployContainer } from './deploy-container.ts';
import { IMAGE, OUTPUTS, STARTED, STARTING } from './fields.ts';
import { SHORT_FORMS } from './short-forms.ts';

const STAGES = deployedStages({
  deploy: { image: IMAGE },
  starting: Object.fromEntries(STARTING.properties),
  started: STARTED,
});

function refuseUnsupported(deployer: Deployer | undefined, { node, problems }: LoadContext): void {
  for (const name of deployer?.unsupported ?? []) {
    const key = node.entries.get(name)?.key;
    if (key)
      problems.error(
        'unsupported',
        `the deployer ${deployer?.name} does not support ${name}`,
        key,
        'run this step on Podman or Docker, with "deploy"',
      );
  }
}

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
      refuseUnsupported(deployer, context);
      refuseUnsupportedResources(deployer, context);

      const place = (fields: ValueMap): [Deployment, string] => {
        const own = fields.get('deploy');
        const deployment = isMap(own) ? toDeployment(deployers, own) : (configured as Deployment);
        return [deployment, rewriteImage(fields.get('image') as string, deployments.rewrites)];
      };
      return {
        label: image ?? 'container',
        images: [image, ...(await imagesBeside(node, 'image', deployments))],
        addressed: true,
        fields: { ...(await deployField(node, deployers)), retry: retryField(Object.keys(OUTPUTS)) },
        outputs: { outputs: OUTPUTS },
        environment: (fields, session) =>
          Launcher.of(session, deployments).environment(...place(fields), session.signal),
        adopt: linkArtifacts,
        run: (step) =>
          runDeployed(step, step.id, (fields) => {
            const [deployment, image] = place(fields);
            const resources = resourcesOf(fields, deployment.deployer);
            return deployContainer(step, Launcher.of(step.session, deployments), deployment, image, resources);
          }),
      };
    },
  };
}
