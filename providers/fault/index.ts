import type { Provider } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { ScalarNode } from '../../source/yaml/nodes.ts';
import { deployedStages, retryField } from '../shared/deployed-stages.ts';
import { runDeployed } from '../shared/deployed-step.ts';
import { described, output } from '../shared/enabling.ts';
import type { Deployments } from '../shared/launch/deployments.ts';
import { Launcher } from '../shared/launch/launcher.ts';
import { FAULT_FIELDS, runFault } from './run-fault.ts';

const STAGES = deployedStages({
  hasDeployer: false,
  deploy: {},
  starting: FAULT_FIELDS,
  started: output('FaultStarted', {}),
});
const OUTPUTS = { success: output('FaultResult', { down_seconds: t.float(), recovery_seconds: t.float() }) };

/** Kills, pauses or disconnects a service, and heals it again. */
export function faultProvider(deployments: Deployments): Provider {
  return {
    kind: 'fault',
    stages: STAGES,
    settings: t.settings('FaultStep', {
      target: t.required(t.string(), described('The container step to act on, which serves as a service.')),
    }),
    shortForms: { impliedBy: ['fault'] },
    load(_settings, { node }) {
      const target = node.get('target');
      if (!(target instanceof ScalarNode)) return undefined;
      const written = node.get('fault');
      return {
        label: `${written instanceof ScalarNode && !written.tag ? written.text : 'fault on'} ${target.text}`,
        target,
        lifetime: node.entries.has('duration') ? 'fixed' : undefined,
        fields: { retry: retryField([]) },
        outputs: { outputs: OUTPUTS },
        run(step) {
          const lastsUntilStopped = step.isService || node.entries.has('stop_if');
          return runDeployed(step, step.id, Launcher.of(step.session, deployments).quiet, () =>
            Promise.resolve({
              work: (attempt) => runFault(step, attempt, { targetId: target.text, lastsUntilStopped }),
              release: () => Promise.resolve(),
            }),
          );
        },
      };
    },
  };
}
