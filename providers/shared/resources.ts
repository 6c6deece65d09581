// The key `resources` of plugin and container steps.
import type { Deployer, Resources } from '../../deployers/deployer.ts';
import type { LoadContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { isMap, type ValueMap } from '../../schema/value.ts';
import { MapNode } from '../../source/yaml/nodes.ts';
import { joinWords } from '../../util/wording.ts';
import { described } from './enabling.ts';

const SIZE_PATTERN = /^(\d+(?:\.\d+)?)(?:([kKMGT])(i)?)?$/;
const CORES_PATTERN = /^\d+(-\d+)?(,\d+(-\d+)?)*$/;
const DEVICE_PATH_PATTERN = /^\/[^:\0]+(:\/[^:\0]+)?(:[rwm]{1,3})?$/;
const CDI_NAME_PATTERN = /^\w[\w.-]*\/[\w.-]+=[\w.:-]+$/;

/** Sizes are written as on Kubernetes: `M` is a million bytes, and `Mi` is 2^20. */
function parseSize(text: string): number | undefined {
  const [, amount, prefix, binary] = SIZE_PATTERN.exec(text) ?? [];
  const power = prefix ? 'KMGT'.indexOf(prefix.toUpperCase()) + 1 : 0;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  // The runtimes take 0 to mean no limit.
  return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : undefined;
}

function isCoreList(text: string): boolean {
  const ranges = text.split(',').map((range) => range.split('-').map(Number));
  return CORES_PATTERN.test(text) && ranges.every(([first = 0, last = first]) => first <= last);
}

const size = t.string({
  takesScalars: true,
  check: (text) => (parseSize(text) ? undefined : 'must be a size above 0, such as 512Mi or 2G'),
});
// An integer is taken too, so that an expression can give one.
const coreCount = t.either(t.float({ min: 0.01 }), t.integer({ min: 1n }));
const cores = t.string({
  takesScalars: true,
  check: (text) => (isCoreList(text) ? undefined : 'must be a list of cores, such as 0-3,8'),
});
const device = t.string({
  check: (text) =>
    DEVICE_PATH_PATTERN.test(text) || CDI_NAME_PATTERN.test(text)
      ? undefined
      : 'must be /DEVICE[:/TARGET][:PERMISSIONS], or a CDI name such as nvidia.com/gpu=all',
});

const TYPE = t.settings('Resources', {
  cpus: t.optional(coreCount, described('The most processor time that it may use, in cores.')),
  memory: t.optional(size, described('The most memory that it may use, such as 512Mi or 2G.')),
  shm: t.optional(size, described('The size of /dev/shm, such as 1Gi.')),
  cpuset: t.optional(cores, described('The cores that it may run on, such as 0-3,8.')),
  devices: t.optional(t.list(device), described('Devices of the host to give it, such as /dev/dri.')),
});

export const RESOURCES = t.optional(TYPE, described('What it may use of its machine.'));

function honours(deployer: Deployer, key: string): boolean {
  return deployer.resources?.some((each) => each === key) ?? false;
}

const refusal = ({ name }: Deployer, key: string): string => `the deployer ${name} does not support resources.${key}`;

/** Reports each key that is written under the step's `resources` and that its deployer cannot honour. */
export function refuseUnsupportedResources(deployer: Deployer | undefined, { node, problems }: LoadContext): void {
  const written = node.get('resources');
  if (!deployer || !(written instanceof MapNode)) return;
  const hint = deployer.resources?.length
    ? `it supports ${joinWords(deployer.resources, 'and')}`
    : 'only a step that runs an image can have resources';
  for (const [name, { key }] of written.entries) {
    if (TYPE.properties.has(name) && !honours(deployer, name))
      problems.error('unsupported', refusal(deployer, name), key, hint);
  }
}

/**
 * The resources among the fields of the stage `deploy`. It throws for a key that the deployer cannot honour, since
 * an expression may have hidden the key or the deployer from the check before the run.
 */
export function resourcesOf(fields: ValueMap, deployer: Deployer): Resources | undefined {
  const written = fields.get('resources');
  if (!isMap(written) || written.size === 0) return undefined;
  const { cpus, memory, shm, ...others } = toNative(TYPE, written);
  const refused = [...written.keys()].map(String).find((key) => !honours(deployer, key));
  if (refused) throw new Error(refusal(deployer, refused));
  return {
    ...others,
    ...(cpus && { cpus: Number(cpus) }),
    ...(memory && { memory: parseSize(memory) }),
    ...(shm && { shm: parseSize(shm) }),
  };
}
