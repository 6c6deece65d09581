// The keys of a component that Rigel hands to `docker run`, by the names that python-on-whales gives them.
import { ListNode, type Node } from '../../source/yaml/nodes.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { StepDraft } from './draft.ts';
import type { Fields, Reader } from './reader.ts';
import { Expression, joinText, type Tree } from './values.ts';

/** `undefined` leaves the key out. */
type Read = (node: Node, reader: Reader) => Tree;

const text: Read = (node, reader) => reader.text(node);
const flag: Read = (node, reader) => reader.flag(node) || undefined;

/** A pair such as `[SOURCE, TARGET]` becomes `SOURCE:TARGET`. */
function joinPair(node: Node, reader: Reader, separator = ':'): string | Expression {
  if (!(node instanceof ListNode)) return reader.text(node);
  const members = reader.items(node, 'a pair').map((member) => reader.parts(member));
  return joinText(members.flatMap((parts, index) => (index === 0 ? parts : [separator, ...parts])));
}

const texts: Read = (node, reader) => reader.items(node, 'this').map((item) => joinPair(item, reader));

const volumes: Read = (node, reader) =>
  reader.items(node, 'volumes').map((item) => {
    const volume = joinPair(item, reader);
    if (typeof volume === 'string' && /^\w[\w.-]*:/.test(volume)) {
      reader.warn('this is a named volume in Rigel, but here a folder beside the workflow, which must exist', item);
    }
    return volume;
  });

/** Each is `[PORT]`, `[HOST_PORT, PORT]` or `[HOST_PORT, PORT, PROTOCOL]`, where an address may precede the host's port. */
const portBindings: Read = (node, reader) => {
  const bindings = new Map<string, Tree[]>();
  for (const item of reader.items(node, 'publish')) {
    const members = reader.items(item, 'a published port');
    const [host, inner, protocol] = members.length === 1 ? [undefined, ...members] : members;
    const port = `${reader.constant(inner)}/${reader.constant(protocol) || 'tcp'}`;
    if (!/^\d+\/(tcp|udp|sctp)$/.test(port)) reader.error('not-imported', 'only single ports can be published', item);
    const outer = reader.text(host);
    const [, address, number] = (typeof outer === 'string' && /^(.+):(\d*)$/.exec(outer)) || [];
    bindings.set(port, [...(bindings.get(port) ?? []), { HostIP: address, HostPort: (number ?? outer) || undefined }]);
  }
  return bindings;
};

/** Docker's `512m` is 512 MiB. */
const size: Read = (node, reader) => {
  const [, amount, prefix] = /^(\d+(?:\.\d+)?)\s*([kmgt])?i?b?$/i.exec(reader.constant(node)) ?? [];
  if (amount === undefined) return reader.error('invalid-value', 'this must be a size, such as 512m', node);
  return prefix ? `${amount}${prefix.toUpperCase()}i` : amount;
};

const cpus: Read = (node, reader) => {
  const count = reader.number(node);
  return count instanceof Expression && count.type === 'string' ? count.through('toFloat', 'float') : count;
};

const retry: Read = (node, reader) => {
  const policy = reader.constant(node);
  const restarts = /^on-failure:(\d{1,9})$/.exec(policy)?.[1];
  if (restarts) return { attempts: BigInt(restarts) + 1n, when: ['error', 'crashed'] };
  if (!/^(no|false)$/i.test(policy)) {
    reader.warn(
      'a step is not restarted without end, so this is left out',
      node,
      '"retry" allows a number of attempts',
    );
  }
  return undefined;
};

const HOST = ['deploy', 'deployment', 'host'];
const CONTAINER = ['deploy', 'deployment', 'container'];

/** Where each option goes in a step. */
const OPTIONS = new Map<string, [path: string[], read: Read]>([
  ['volumes', [['volumes'], volumes]],
  ['workdir', [['workdir'], text]],
  ['restart', [['retry'], retry]],
  ['cpus', [['resources', 'cpus'], cpus]],
  ['cpuset_cpus', [['resources', 'cpuset'], (node, reader) => joinPair(node, reader, ',')]],
  ['memory', [['resources', 'memory'], size]],
  ['shm_size', [['resources', 'shm'], size]],
  ['devices', [['resources', 'devices'], texts]],
  ['publish', [[...HOST, 'PortBindings'], portBindings]],
  ['privileged', [[...HOST, 'Privileged'], flag]],
  ['cap_add', [[...HOST, 'CapAdd'], texts]],
  ['cap_drop', [[...HOST, 'CapDrop'], texts]],
  ['cgroupns', [[...HOST, 'CgroupnsMode'], text]],
  ['dns', [[...HOST, 'Dns'], texts]],
  ['dns_options', [[...HOST, 'DnsOptions'], texts]],
  ['dns_search', [[...HOST, 'DnsSearch'], texts]],
  ['add_hosts', [[...HOST, 'ExtraHosts'], texts]],
  ['user', [[...CONTAINER, 'User'], text]],
  ['domainname', [[...CONTAINER, 'Domainname'], text]],
  ['mac_address', [[...CONTAINER, 'MacAddress'], text]],
]);

const READ_BY_COMPOSE = ['name', 'image', 'artifacts', 'introspection', 'command', 'entrypoint', 'envs'];
const SET_BY_RIGEL = ['detach', 'hostname', 'networks'];

function put(tree: StepDraft, [key = '', ...rest]: readonly string[], value: Tree): void {
  if (rest.length === 0) tree[key] = value;
  else put((tree[key] ??= key === 'deploy' ? { deployer_name: 'podman' } : {}) as StepDraft, rest, value);
}

export function publishesPorts(step: StepDraft): boolean {
  return (
    HOST.reduce<StepDraft | undefined>((tree, key) => tree?.[key] as StepDraft | undefined, step)?.PortBindings !==
    undefined
  );
}

export function convertRunOptions(component: Fields, reader: Reader): StepDraft {
  const step: StepDraft = {};
  for (const [name, { key }] of component.entries) {
    const node = component.get(name);
    if (!node || READ_BY_COMPOSE.includes(name)) continue;
    const [path, read] = OPTIONS.get(name) ?? [];
    if (path && read) {
      const value = read(node, reader);
      if (value === undefined) continue;
      if (path[0] === 'deploy' && !step.deploy) {
        reader.warn(
          `${name} goes under "deploy", which ties the step to Podman`,
          key,
          'on Docker, change its deployer_name',
        );
      }
      put(step, path, value);
    } else if (SET_BY_RIGEL.includes(name)) reader.warn(`${name} is left out, as Rigel sets its own`, key);
    else {
      const hint =
        suggest(name, [...READ_BY_COMPOSE, ...OPTIONS.keys()]) ??
        'take it out, convert the file, and see what "deploy" offers';
      reader.error('not-imported', `a step has nothing like the option ${quote(name)} of docker run`, key, hint);
    }
  }
  return step;
}
