// The cluster that `test/support/cluster run` has started.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { BUSYBOX_IMAGE, runtimeEnv } from '../../../support/runtimes.ts';
import { eventually } from '../../support/open-runtime.ts';

export const kubeconfig = process.env.ARCAFLOW_TEST_KUBECONFIG!;

export async function controlCluster(...args: string[]): Promise<void> {
  await promisify(execFile)('test/support/cluster', args);
}

/** Gives the tests of a suite a namespace of their own, in which each must leave nothing. */
export function useNamespace() {
  const name = `arcaflow-test-${randomUUID().slice(0, 8)}`;
  const kubectl = async (...args: string[]) => {
    const words = [`--kubeconfig=${kubeconfig}`, `--namespace=${name}`, ...args];
    return (await promisify(execFile)('kubectl', words, { env: runtimeEnv() })).stdout.trim();
  };
  const succeeds = (...args: string[]) => kubectl(...args).then(Boolean, () => false);

  beforeAll(async () => {
    await kubectl('create', 'namespace', name);
    // Until its account is ready, a new namespace takes no pods.
    await eventually(() => succeeds('run', 'trial', `--image=${BUSYBOX_IMAGE}`, '--dry-run=server'));
  });
  afterEach(async () => expect(await kubectl('get', 'pods,secrets', '--output=name')).toBe(''));
  afterAll(() => kubectl('delete', 'namespace', name, '--wait=false'));

  return {
    name,
    kubectl,
    succeeds,
    settings: ({ pluginContainer = {}, ...spec } = {}, more = {}) => ({
      connection: { kubeconfig },
      helper: { image: BUSYBOX_IMAGE },
      pod: {
        metadata: { namespace: name },
        spec: { ...spec, pluginContainer: { imagePullPolicy: 'Never', ...pluginContainer } },
      },
      ...more,
    }),
    /** The connection of a new account that may do only this, such as `{pods: 'create,delete'}`. */
    async loginWith(permissions: Record<string, string>) {
      const account = `account-${randomUUID().slice(0, 8)}`;
      await kubectl('create', 'serviceaccount', account);
      for (const [index, [resource, verbs]] of Object.entries(permissions).entries()) {
        const role = `${account}-${index}`;
        await kubectl('create', 'role', role, `--resource=${resource}`, `--verb=${verbs}`);
        await kubectl('create', 'rolebinding', role, `--role=${role}`, `--serviceaccount=${name}:${account}`);
      }
      const { cluster } = JSON.parse(await kubectl('config', 'view', '--raw', '--output=json')).clusters[0];
      const cacert = atob(cluster['certificate-authority-data']);
      return { host: cluster.server, cacert, bearerToken: await kubectl('create', 'token', account) };
    },
  };
}
