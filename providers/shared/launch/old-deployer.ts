// Deployer settings as an older Arcaflow spelt them, in a step's `deploy` or in a config.
import type { Deployer } from '../../../deployers/deployer.ts';
import type { Problems } from '../../../source/diagnostics/problems.ts';
import { conceal } from '../../../source/source-file.ts';
import { MapNode, ScalarNode, type Node } from '../../../source/yaml/nodes.ts';
import { impliedEntry, mapAt, mapEntries, renamed, withEntries, withoutKeys } from '../../../source/yaml/rewrite.ts';
import { DEPLOYER_NAME, writtenDeployerName } from './deployments.ts';

/** Turns `type` into `deployer_name`. Without `problems` it gives no warning. */
function renameType(settings: Node, problems?: Problems): Node {
  if (!(settings instanceof MapNode) || settings.entries.has(DEPLOYER_NAME)) return settings;
  const old = settings.entries.get('type');
  if (!old) return settings;
  const hint = `write ${DEPLOYER_NAME}: ${old.value instanceof ScalarNode ? old.value.text : '…'}`;
  problems?.warning('old-syntax', `a deployer's "type" is now called "${DEPLOYER_NAME}"`, old.key, hint);
  return mapEntries(settings, (entry) => (entry === old ? renamed(old, DEPLOYER_NAME) : entry));
}

export function expandDeploy(step: MapNode, problems: Problems): MapNode {
  const deploy = step.entries.get('deploy');
  return deploy ? withEntries(step, { key: deploy.key, value: renameType(deploy.value, problems) }) : step;
}

/** Turns a single `deployer` into an entry of `deployers`, under the deployment type that it serves. */
export function expandConfig(config: MapNode, deployers: readonly Deployer[], problems: Problems): MapNode {
  const [old, current] = [config.entries.get('deployer'), config.entries.get('deployers')];
  if (current) {
    if (old) {
      // No type will read these settings and find the passwords among them.
      conceal(old.value);
      problems.error('conflicting-keys', 'config cannot have both "deployer" and "deployers"', old.key);
    }
    const { key, value } = current;
    const entries =
      value instanceof MapNode
        ? mapEntries(value, (entry) => ({ key: entry.key, value: renameType(entry.value, problems) }))
        : value;
    return withEntries(withoutKeys(config, 'deployer'), { key, value: entries });
  }
  if (!old) return config;
  const settings = renameType(old.value);
  const deployer = deployers.find(({ name }) => name === writtenDeployerName(settings));
  const type = deployer?.deploymentType ?? 'image';
  const others = settings instanceof MapNode ? [...withoutKeys(settings, DEPLOYER_NAME).entries.keys()] : [];
  const shown = [`${DEPLOYER_NAME}: ${deployer?.name ?? '…'}`, ...others.map((key) => `${key}: …`)].join(', ');
  const message = '"deployer" is now "deployers", with an entry for each deployment type';
  problems.warning('old-syntax', message, old.key, `write deployers: {${type}: {${shown}}}`);
  const byType = mapAt(old.value, [impliedEntry(old.key, type, settings)]);
  return withEntries(withoutKeys(config, 'deployer'), renamed({ key: old.key, value: byType }, 'deployers'));
}
