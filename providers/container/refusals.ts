// The keys of a container step that its deployer cannot honour.
import type { Deployer } from '../../deployers/deployer.ts';
import type { LoadContext } from '../../engine/provider.ts';
import type { Raw } from '../../schema/read-value/raw.ts';
import { ListNode, MapNode, ScalarNode } from '../../source/yaml/nodes.ts';
import { imagesAt } from '../shared/launch/images.ts';
import { artifactsOf, type StartingFields } from './fields.ts';

/** A deployer has to list these under `supports`, since one that did not know of a key would ignore it in silence. */
const OPTIONAL_KEYS = ['volumes', 'artifacts', 'files', 'workdir'] as const;

function unsupportedKeys({ supports = [] }: Deployer): (keyof StartingFields)[] {
  return OPTIONAL_KEYS.filter((key) => !supports.includes(key));
}

const refusal = ({ name }: Deployer, key: string): string => `the deployer ${name} does not support ${key}`;

const COPY_KEYS = ['artifacts', 'files'] as const;
type CopyKey = (typeof COPY_KEYS)[number];

function pathRefusal(deployer: Deployer, path: string, use: CopyKey): string | undefined {
  const reason = path.startsWith('/') ? deployer.whyNotCopyable?.(path, use) : undefined;
  return reason && `the deployer ${deployer.name} cannot copy to or from ${path}: ${reason}`;
}

/** The artifacts, or the targets of files, that are written out. */
function writtenPaths(step: MapNode, use: CopyKey): ScalarNode[] {
  const node = step.get(use);
  const paths =
    node instanceof MapNode
      ? Array.from(node.entries.values(), ({ key }) => key)
      : (node instanceof ListNode ? node.items : []).map((item) => (item instanceof MapNode ? item.get('path') : item));
  return paths.filter((path): path is ScalarNode => path instanceof ScalarNode && !path.tag);
}

/** Reports each key of the step that the deployer cannot honour, or not with these settings. */
export function refuseUnsupported(
  deployer: Deployer,
  settings: Raw | undefined,
  { node, problems }: LoadContext,
): void {
  for (const name of unsupportedKeys(deployer)) {
    const key = node.entries.get(name)?.key;
    const hint = 'run this step on Podman or Docker, with "deploy"';
    if (key) problems.error('unsupported', refusal(deployer, name), key, hint);
  }
  for (const [name, path] of Object.entries(deployer.requiredSettings ?? {})) {
    const key = node.entries.get(name)?.key;
    if (!key || imagesAt(settings, path).length > 0) continue;
    const message = `the deployer ${deployer.name} needs ${path.join('.')} for ${name}`;
    problems.error('unsupported', message, key, "set it in the deployer's settings");
  }
  for (const use of COPY_KEYS) {
    for (const path of writtenPaths(node, use)) {
      const message = pathRefusal(deployer, path.text, use);
      if (message) problems.error('unsupported', message, path, 'a path in /tmp always works');
    }
  }
}

/** Throws for a key that the deployer cannot honour. An expression may have hidden the deployer from the check before the run. */
export function checkSupport(deployer: Deployer, fields: StartingFields): void {
  const refused = unsupportedKeys(deployer).find((key) => Object.keys(fields[key] ?? {}).length > 0);
  if (refused) throw new Error(refusal(deployer, refused));
  const paths = { artifacts: artifactsOf(fields).map(({ path }) => path), files: Object.keys(fields.files ?? {}) };
  const message = COPY_KEYS.flatMap((use) => paths[use].map((path) => pathRefusal(deployer, path, use))).find(Boolean);
  if (message) throw new Error(message);
}
