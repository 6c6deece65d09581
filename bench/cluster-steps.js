// Container steps on the cluster that test/support/cluster starts, beside `kubectl run`.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { comparison, CONTAINER_STEPS } from './container-steps.js';
import { BUSYBOX, range, success, verify, workflow, writeFolder } from './files.js';
import { measure } from './measure.js';

const STEPS = range(10);
const KUBECONFIG = process.env.ARCAFLOW_TEST_KUBECONFIG;

function inTurn(script, keys = '') {
  const needs = (at) => (at ? `needs: [s${at - 1}]` : '');
  return workflow({
    steps: STEPS.map((at) => `s${at}: {image: "${BUSYBOX}", run: '${script}', ${keys} ${needs(at)}}`),
    output: [`text: !expr trim($.steps.s${STEPS.at(-1)}.outputs.success.stdout)`],
  });
}

const FILES = {
  'config.yaml': `deployers: {image: {deployer_name: kubernetes, helper: {image: "${BUSYBOX}"}}}`,
  'plain.yaml': inTurn('echo x'),
  'artifact.yaml': inTurn('echo x | tee /tmp/a', 'artifacts: [/tmp/a],'),
  'peer.sh': `for n in ${STEPS.join(' ')}; do
      kubectl run bench-$$-$n --rm -i --quiet --restart=Never --image=${BUSYBOX} -- sh -ec 'echo x'
    done`,
};

function pods10({ command, env, scratch }) {
  const cwd = writeFolder(join(scratch, 'pods10'), FILES);
  const run = async (program, stdout) =>
    verify(program.join(' '), await measure(program, { cwd, env: { ...env, KUBECONFIG } }), { stdout });
  const ours = (file) => run([...command, '--config', 'config.yaml', '--workflow', file], success(['text: x']));
  return {
    contenders: {
      // kubectl prints a quick container's output twice, or not at all.
      kubectl: () => run(['sh', '-e', 'peer.sh']),
      plain: () => ours('plain.yaml'),
      async artifact() {
        rmSync(join(cwd, 'artifacts'), { recursive: true, force: true });
        const sample = await ours('artifact.yaml');
        const kept = STEPS.map((at) => readFileSync(join(cwd, `artifacts/latest/s${at}/a`), 'utf8'));
        if (kept.some((text) => text !== 'x\n')) throw new Error(`the steps kept ${JSON.stringify(kept)}`);
        return sample;
      },
    },
    rows: ({ kubectl, plain, artifact }) => [
      comparison('pods10', 'kubectl run', plain, kubectl, 0.5),
      comparison('pods10, artifacts', 'pods10', artifact, plain, 2),
    ],
  };
}

export const CLUSTER_STEPS = {
  header: CONTAINER_STEPS.header.with(0, 'On a cluster'),
  workloads: KUBECONFIG ? { pods10 } : {},
};
