import { kubernetesDeployer } from '../../../deployers/kubernetes/index.ts';
import { mismatch } from '../../../schema/compatibility.ts';
import * as t from '../../../schema/declare.ts';
import { readValue } from '../../../schema/read-value/read-value.ts';
import type { ValueMap } from '../../../schema/value.ts';
import { parseYaml } from '../../../source/yaml/parse-yaml.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import { SourceFile } from '../../../source/source-file.ts';
import { ALONE, NETWORKED } from '../support/open-runtime.ts';
import { forbidden } from './replay-server.ts';
import { CAT, TOOLS, useReplay } from './replay.ts';

const replay = useReplay();

async function read(yaml: string) {
  const problems = new Problems();
  const file = new SourceFile('deploy.yaml', yaml);
  const node = parseYaml(file, problems, {})!;
  const value = readValue(await kubernetesDeployer.settings(), node, { problems, subject: 'deploy' });
  const mistakes = problems.list.map(
    ({ range, message, hint }) => `${file.position(range!.start).line}: ${message}${hint ? ` (${hint})` : ''}`,
  );
  return { value, mistakes };
}

async function open(yaml: string) {
  const { value, mistakes } = await read(`connection: {host: "${replay.server.url}"}\n${yaml}`);
  expect(mistakes).toEqual([]);
  return kubernetesDeployer.open(value as ValueMap, replay.host);
}

async function manifestOf(yaml: string, options = {}) {
  await (await (await open(yaml)).launch(CAT, { ...ALONE, ...options })).remove(true);
  return JSON.parse(replay.server.seen('create').at(-1)!.body);
}

const PLUGIN = {
  name: 'arcaflow-plugin-container',
  image: CAT,
  imagePullPolicy: 'IfNotPresent',
  args: ['--atp'],
  stdin: true,
  stdinOnce: true,
  env: [{ name: 'PYTHON_UNBUFFERED', value: '1' }],
};

test('with no settings, the pod holds the plugin and the labels of its run', async () => {
  expect(await manifestOf('')).toEqual({
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      generateName: 'arcaflow-plugin-',
      name: expect.stringMatching(/^arcaflow-plugin-\w{8}$/),
      labels: { ...replay.host.labels, 'arcaflow.launch': expect.any(String) },
    },
    spec: { restartPolicy: 'Never', containers: [PLUGIN] },
  });
});

test('literals get the types that the API wants', async () => {
  const { metadata, spec } = await manifestOf(`
pod:
  metadata: {namespace: lab, labels: {version: 1.10, arcaflow.run: mine}, annotations: {__proto__: true}}
  spec:
    hostNetwork: true
    activeDeadlineSeconds: 9007199254740993
    tolerations: [{key: gpu, operator: Equal, value: true, tolerationSeconds: 60}]
    securityContext: {runAsUser: 1000, supplementalGroups: [4, 5], seccompProfile: {}}
    volumes:
      - {name: scratch, emptyDir: {sizeLimit: 1Gi}}
      - {name: keys, secret: {secretName: keys, optional: no, defaultMode: 0440, items: [{key: a, path: b, mode: 256}]}}
    containers:
      - {name: side, image: side, livenessProbe: {httpGet: {port: 8080}}, readinessProbe: {tcpSocket: {port: web}}}
    pluginContainer:
      resources: {limits: {cpu: 0.5, memory: 128Mi, nvidia.com/gpu: 1}}
      env: [{name: N, value: 5}, {name: NODE, valueFrom: {fieldRef: {fieldPath: spec.nodeName}}}]
`);
  const [{ url, body }] = replay.server.seen('create');
  expect(url.pathname).toBe('/api/v1/namespaces/lab/pods');
  expect(body).toContain('"activeDeadlineSeconds":9007199254740993');
  expect(body).toContain('"annotations":{"__proto__":"true"}');
  expect(metadata.labels).toMatchObject({ version: '1.10', ...replay.host.labels });
  expect(spec).toEqual({
    restartPolicy: 'Never',
    hostNetwork: true,
    activeDeadlineSeconds: expect.any(Number),
    tolerations: [{ key: 'gpu', operator: 'Equal', value: 'true', tolerationSeconds: 60 }],
    securityContext: { runAsUser: 1000, supplementalGroups: [4, 5], seccompProfile: { type: 'RuntimeDefault' } },
    volumes: [
      { name: 'scratch', emptyDir: { sizeLimit: '1Gi' } },
      {
        name: 'keys',
        secret: {
          secretName: 'keys',
          optional: false,
          defaultMode: 0o440,
          items: [{ key: 'a', path: 'b', mode: 256 }],
        },
      },
    ],
    containers: [
      {
        name: 'side',
        image: 'side',
        imagePullPolicy: 'IfNotPresent',
        livenessProbe: { httpGet: { port: 8080 } },
        readinessProbe: { tcpSocket: { port: 'web' } },
      },
      {
        ...PLUGIN,
        resources: { limits: { cpu: '0.5', memory: '128Mi', 'nvidia.com/gpu': '1' } },
        env: [
          { name: 'N', value: '5' },
          { name: 'NODE', valueFrom: { fieldRef: { fieldPath: 'spec.nodeName' } } },
          ...PLUGIN.env,
        ],
      },
    ],
  });
});

test.each([
  ['{}', ['RuntimeDefault', undefined, 'RuntimeDefault']],
  ['{seccompProfile: {type: Unconfined}}', ['Unconfined', undefined, undefined]],
])("security contexts get the runtime's seccomp profile, unless the pod's is another: %s", async (context, types) => {
  const containers = 'containers: [{name: side}], pluginContainer: {securityContext: {runAsUser: 5}}';
  const { spec } = await manifestOf(`pod: {spec: {securityContext: ${context}, ${containers}}}`);
  expect([spec, ...spec.containers].map(({ securityContext }) => securityContext?.seccompProfile?.type)).toEqual(types);
});

test("a step's resources are both requests and limits, and replace the configured ones", async () => {
  const yaml = 'pod: {spec: {pluginContainer: {resources: {requests: {cpu: 4}, limits: {x.test/gpu: 1}}}}}';
  const { spec } = await manifestOf(yaml, { resources: { cpus: 1.1, memory: 2 ** 29, shm: 2 ** 30 } });
  const amounts = { cpu: '1100m', memory: '536870912' };
  expect(spec.containers[0].resources).toEqual({ requests: amounts, limits: { ...amounts, 'x.test/gpu': '1' } });
  expect(spec.containers[0].volumeMounts).toEqual([{ name: 'arcaflow-shm', mountPath: '/dev/shm' }]);
  expect(spec.volumes).toEqual([{ name: 'arcaflow-shm', emptyDir: { medium: 'Memory', sizeLimit: '1073741824' } }]);
});

test.each([
  ['{}', undefined],
  ['{env: [{name: http_proxy, value: p}, {name: NO_PROXY, value: a}]}', 'a,db,10.0.0.1,10.0.0.2'],
  ['{envFrom: [{configMapRef: {name: proxy}}]}', '$(no_proxy),$(NO_PROXY),db,10.0.0.1,10.0.0.2'],
])('services are reached by name, and past the proxy of %s', async (container, exempt) => {
  const services = [{ hostName: 'db', address: '10.0.0.1' }, { address: '10.0.0.2' }];
  const { spec } = await manifestOf(`pod: {spec: {pluginContainer: ${container}}}`, { services });
  expect(spec.hostAliases).toEqual([{ ip: '10.0.0.1', hostnames: ['db'] }]);
  const lists = spec.containers[0].env.filter(({ name }) => /no_proxy/i.test(name)).map(({ value }) => value);
  expect(lists).toEqual(exempt ? [exempt, exempt] : []);
});

test('what would break the protocol is replaced, with a warning', async () => {
  const { spec } = await manifestOf('pod: {spec: {restartPolicy: Always, pluginContainer: {tty: true, args: [x]}}}');
  expect(spec).toEqual({ restartPolicy: 'Never', containers: [PLUGIN] });
  expect(replay.host.warnings).toEqual(
    ['restartPolicy', 'pluginContainer.args', 'pluginContainer.tty'].map(
      (key) => `pod.spec.${key} is ignored: the engine sets it`,
    ),
  );
});

test('every mistake is told at its line, and no secret is quoted', async () => {
  const { mistakes } = await read(`connection:
  host: ftp://cluster
  username: me
  key: hunter2
pod:
  metadata: {name: a, generateName: b, namespace: ../x}
  spec:
    toleration: []
    securityContext: {runAsUser: root}
    volumes: [{secret: {defaultMode: 0999}}]
    pluginContainer:
      resources: {limits: {memory: 1GB}}
      imagePullPolicy: never
timeouts: {http: 50ms}
`);
  expect(mistakes).toEqual([
    '2: deploy.connection.host must be host[:port], or an http or https URL, not "ftp://cluster"',
    '4: deploy.connection.key must be the PEM text of a private key',
    '1: deploy.connection needs "password" when "username" is set',
    '1: deploy.connection needs "cacert" when "key" is set',
    '1: deploy.connection needs "cert" when "key" is set',
    '6: deploy.pod.metadata.namespace must be a lower-case DNS label, not "../x"',
    '6: deploy.pod.metadata cannot have both "generateName" and "name"',
    '8: deploy.pod.spec has no field "toleration" (did you mean "tolerations"?)',
    '9: deploy.pod.spec.securityContext.runAsUser must be an integer, not "root"',
    '10: deploy.pod.spec.volumes[0].secret.defaultMode must be a file mode, such as 0644 or 420, not "0999"',
    '10: deploy.pod.spec.volumes[0] lacks the required field "name"',
    '12: deploy.pod.spec.pluginContainer.resources.limits.memory must be a quantity, such as 2, 500m or 128Mi, not "1GB"',
    '13: deploy.pod.spec.pluginContainer.imagePullPolicy must be "Always", "IfNotPresent" or "Never", not "never" (did you mean "Never"?)',
    expect.stringMatching(/^14: deploy.timeouts.http must be at least 100ms, not "50ms"/),
  ]);
});

test("the kubeconfig plugin's connection fits", async () => {
  const optional = ['path', 'username', 'password', 'serverName', 'cert', 'key', 'cacert', 'bearerToken'];
  const shape = { host: t.string(), ...Object.fromEntries(optional.map((name) => [name, t.optional(t.string())])) };
  const { type } = (await kubernetesDeployer.settings()).properties.get('connection')!;
  expect(mismatch(t.object('Connection', shape), type)).toBeUndefined();
  expect(mismatch(t.object('Connection', { ...shape, token: t.string() }), type)).toBeDefined();
});

/** The controls of the `restricted` Pod Security Standard that a pod breaks. */
function restrictedViolations({ spec }): string[] {
  const containers = [...spec.containers, ...(spec.initContainers ?? []), ...(spec.ephemeralContainers ?? [])];
  const contexts = containers.map((container) => ({ ...spec.securityContext, ...container.securityContext }));
  const volumeTypes = 'name configMap csi downwardAPI emptyDir ephemeral persistentVolumeClaim projected secret';
  const probes = containers.flatMap((each) => [each.startupProbe, each.readinessProbe, each.livenessProbe]);
  const controls = {
    hostNamespaces: !spec.hostNetwork && !spec.hostPID && !spec.hostIPC,
    hostPorts: containers.every(({ ports = [] }) => ports.every(({ hostPort }) => !hostPort)),
    hostProbes: probes.every((probe) => !probe?.tcpSocket?.host && !probe?.httpGet?.host),
    volumes: (spec.volumes ?? []).flatMap(Object.keys).every((key) => volumeTypes.split(' ').includes(key)),
    privileges: contexts.every((each) => !each.privileged && each.allowPrivilegeEscalation === false),
    nonRoot: contexts.every((each) => each.runAsNonRoot === true && each.runAsUser !== 0),
    seccomp: contexts.every((each) => ['RuntimeDefault', 'Localhost'].includes(each.seccompProfile?.type)),
    capabilities: contexts.every(({ capabilities }) => capabilities?.drop?.includes('ALL') && !capabilities.add),
    overrides: contexts.every(
      (each) => !(each.sysctls ?? each.procMount ?? each.seLinuxOptions ?? each.appArmorProfile),
    ),
  };
  return Object.keys(controls).filter((control) => !controls[control]);
}

test('the pods of plugins and of container steps are restricted when the settings are', async () => {
  const yaml = `
pod:
  spec:
    securityContext: {runAsNonRoot: true, runAsUser: 1000, seccompProfile: {type: RuntimeDefault}}
    pluginContainer:
      securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
`;
  expect(restrictedViolations(await manifestOf(''))).toEqual(['privileges', 'nonRoot', 'seccomp', 'capabilities']);
  expect(restrictedViolations(await manifestOf(yaml))).toEqual([]);
  const spec = { image: TOOLS, command: ['cat'], env: {}, volumes: [], readyPort: 80 };
  replay.host.own(await (await open(yaml)).containers!.start(spec, NETWORKED));
  expect(restrictedViolations(replay.server.onlyPod.object)).toEqual([]);

  replay.server.fail('create', forbidden('create pods'));
  const { containers } = await open(`${yaml}helper: {image: h}`);
  const options = { ...NETWORKED, resources: { cpus: 2, memory: 2 ** 30, shm: 1024 } };
  await expect(containers!.start({ ...spec, artifacts: ['/out'] }, options)).rejects.toThrow('forbidden');
  const helped = JSON.parse(replay.server.seen('create').at(-1)!.body);
  expect(restrictedViolations(helped)).toEqual([]);
  const all = [...helped.spec.initContainers, ...helped.spec.containers];
  expect(all.map(({ resources }) => resources.limits.cpu)).toEqual(['2000m', '250m', '250m', '2000m']);
  for (const { resources } of all) expect(resources.requests).toEqual(resources.limits);
});
