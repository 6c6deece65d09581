import type { Provider } from '../../engine/provider.ts';
import { ScalarNode, type MapNode } from '../../source/yaml/nodes.ts';
import { adoptArtifacts } from '../container/artifacts.ts';
import { lifetimeOf, OUTPUTS, STARTED } from '../container/fields.ts';
import { checkRun } from '../container/short-forms.ts';
import { whyNotReusable } from '../container/unclean-stop.ts';
import { deployedStages, retryField } from '../shared/deployed-stages.ts';
import { runDeployed, type Deployed } from '../shared/deployed-step.ts';
import type { Deployments } from '../shared/launch/deployments.ts';
import { Launcher } from '../shared/launch/launcher.ts';
import { HOST_FIELDS, SETTINGS } from './fields.ts';

const STAGES = deployedStages({ hasDeployer: false, deploy: {}, starting: HOST_FIELDS, started: STARTED });

/** Whether the step's `resume` says that an earlier run's result may stand. */
function isTrusted(step: MapNode): boolean {
  const resume = step.get('resume');
  return resume instanceof ScalarNode && ['restart', 'reuse'].includes(resume.text);
}

/** Runs a command on the engine's own machine: a container step without the container. */
export function hostProvider(deployments: Deployments, isAllowed: boolean): Provider {
  return {
    kind: 'host',
    stages: STAGES,
    settings: SETTINGS,
    shortForms: { impliedBy: ['host'], expand: checkRun },
    load(settings, context) {
      const { node, problems } = context;
      const range = context.rangeOf('host');
      if (settings.get('host') !== true)
        problems.error(
          'invalid-value',
          '"host" can only be true',
          range,
          'for a container, write "image" in its place',
        );
      else if (!isAllowed)
        problems.error('unsupported', 'this engine runs no host steps: its allowedDeployers lacks "host"', range);
      return {
        label: 'host',
        addressed: true,
        lifetime: lifetimeOf(node),
        volatile: isTrusted(node) ? undefined : 'it runs on the host, where the engine cannot see what it reads',
        fields: { retry: retryField(Object.keys(OUTPUTS)) },
        outputs: { outputs: OUTPUTS },
        usage: { whyNoFigures: 'it runs in no container' },
        adopt: adoptArtifacts,
        whyNotReusable,
        run(step) {
          const { quiet } = Launcher.of(step.session, deployments);
          const history = {};
          const prepare = async (): Promise<Deployed> =>
            (await import('./attempt.ts')).hostAttempt(step, quiet, history);
          return runDeployed(step, step.id, quiet, prepare);
        },
      };
    },
  };
}
