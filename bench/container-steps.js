// Plain container steps, beside a shell script that does the same with bare `podman`, and beside cwltool.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BUSYBOX, range, success, verify, workflow, writeFolder } from './files.js';
import { describeRatio, describeTime, measure, median } from './measure.js';

const STEPS = range(20);
const ITEMS = range(5);
/** Each step adds a letter to what the one before it printed. */
const LETTERS = 'x'.repeat(STEPS.length + 1);

const printed = (at) => `!expr $.steps.s${at}.outputs.success.stdout`;

const IN_TURN = {
  'workflow.yaml': workflow({
    steps: STEPS.map((at) => `s${at}: {image: "${BUSYBOX}", command: [printf, "%sx", ${at ? printed(at - 1) : 'x'}]}`),
    output: [`text: ${printed(STEPS.at(-1))}`],
  }),
  'peer.sh': `text=x
    for _ in ${STEPS.join(' ')}; do text=$(podman run --rm ${BUSYBOX} printf %sx "$text"); done
    echo "$text"`,
  'step.cwl': JSON.stringify({
    cwlVersion: 'v1.2',
    class: 'CommandLineTool',
    requirements: { DockerRequirement: { dockerPull: BUSYBOX } },
    baseCommand: ['printf', '%sx'],
    inputs: { text: { type: 'string', default: 'x', inputBinding: {} } },
    stdout: 'out',
    outputs: {
      text: { type: 'string', outputBinding: { glob: 'out', loadContents: true, outputEval: '$(self[0].contents)' } },
    },
  }),
  'peer.cwl': JSON.stringify({
    cwlVersion: 'v1.2',
    class: 'Workflow',
    inputs: {},
    outputs: { text: { type: 'string', outputSource: `s${STEPS.at(-1)}/text` } },
    steps: Object.fromEntries(
      STEPS.map((at) => [`s${at}`, { run: 'step.cwl', in: at ? { text: `s${at - 1}/text` } : {}, out: ['text'] }]),
    ),
  }),
};

const SERVE = 'trap exit TERM; echo "$N" > /tmp/index.html; httpd -f -p 8080 -h /tmp & wait';
const FETCH = 'wget -qO /tmp/page http://server:8080';

const SWEEP = {
  'workflow.yaml': workflow({
    steps: [`sweep: {kind: foreach, workflow: item.yaml, items: [${ITEMS.map((n) => `{n: ${n}}`).join(', ')}]}`],
    output: ['codes: !expr $.steps.sweep.outputs.success.data[*].code'],
  }),
  'item.yaml': workflow({
    properties: '{n: {type: {type_id: integer}}}',
    steps: [
      `server: {image: "${BUSYBOX}", run: '${SERVE}', env: {N: !expr $.input.n}, ready: {port: 8080}}`,
      `client: {image: "${BUSYBOX}", run: '${FETCH}', services: [server], artifacts: [/tmp/page]}`,
    ],
    output: ['code: !expr $.steps.client.outputs.success.exit_code'],
  }),
  'peer.sh': `name=bench_$$
    trap 'podman rm --force --ignore --time 0 $name-server $name-client; podman network rm $name' EXIT
    podman network create --disable-dns $name
    for n in ${ITEMS.join(' ')}; do
      podman run --detach --name $name-server --network $name --env N=$n ${BUSYBOX} sh -ec '${SERVE}'
      until podman exec $name-server grep -qs :1F90 /proc/net/tcp /proc/net/tcp6; do sleep 0.02; done
      address=$(podman inspect --format '{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}' $name-server)
      podman run --name $name-client --network $name --add-host server:$address ${BUSYBOX} sh -ec '${FETCH}'
      mkdir -p artifacts/latest/sweep/$n/client
      podman cp $name-client:/tmp/page artifacts/latest/sweep/$n/client/page
      podman stop $name-server
      podman rm $name-server $name-client
    done`,
};

/** Gives its command and environment. As root, Podman refuses its `--userns=keep-id`, so a script takes that out. */
function cwltoolCommand({ cwltool, scratch, env }) {
  const program = [cwltool, '--podman', '--quiet', 'peer.cwl'];
  if (process.getuid() !== 0) return { program, env };
  const podman = execFileSync('sh', ['-c', 'command -v podman'], { env, encoding: 'utf8' }).trim();
  const bin = writeFolder(join(scratch, 'cwltool-bin'), {
    podman: `#!/bin/sh\nfor word; do shift; [ "$word" = --userns=keep-id ] || set -- "$@" "$word"; done\nexec '${podman}' "$@"`,
  });
  chmodSync(join(bin, 'podman'), 0o755);
  return { program, env: { ...env, PATH: `${bin}:${env.PATH}` } };
}

export function comparison(name, peerName, ours, peer, target) {
  const ratio = describeRatio(median(ours) / median(peer), target);
  return [name, peerName, describeTime(peer), describeTime(ours), ratio, `≤ ${target}`];
}

function steps20(setting) {
  const { command, env, scratch } = setting;
  const cwd = writeFolder(join(scratch, 'steps20'), IN_TURN);
  const runner =
    (program, stdout, ownEnv = env) =>
    async () =>
      verify(program.join(' '), await measure(program, { cwd, env: ownEnv }), { stdout });
  const peer = setting.cwltool && cwltoolCommand(setting);
  if (!peer) console.error('steps20 is not compared with cwltool, since there is no --cwltool.');
  return {
    contenders: {
      shell: runner(['sh', '-e', 'peer.sh'], `${LETTERS}\n`),
      ours: runner(command, success([`text: ${LETTERS}`])),
      ...(peer && { cwltool: runner(peer.program, JSON.stringify({ text: LETTERS }, null, 4), peer.env) }),
    },
    rows: ({ shell, ours, cwltool }) => [
      comparison('steps20', 'Shell loop', ours, shell, 0.75),
      ...(cwltool ? [comparison('steps20, again', 'cwltool', ours, cwltool, 0.25)] : []),
    ],
  };
}

function sweep5({ command, env, scratch }) {
  const cwd = writeFolder(join(scratch, 'sweep5'), SWEEP);
  const runner = (program) => async () => {
    rmSync(join(cwd, 'artifacts'), { recursive: true, force: true });
    const run = verify(program.join(' '), await measure(program, { cwd, env }), {});
    for (const n of ITEMS) {
      const page = readFileSync(join(cwd, `artifacts/latest/sweep/${n}/client/page`), 'utf8');
      if (page !== `${n}\n`) throw new Error(`item ${n} of ${program.join(' ')} kept ${JSON.stringify(page)}`);
    }
    return run;
  };
  return {
    contenders: { shell: runner(['sh', '-e', 'peer.sh']), ours: runner(command) },
    rows: ({ shell, ours }) => [comparison('sweep5', 'Shell script', ours, shell, 0.9)],
  };
}

export const CONTAINER_STEPS = {
  header: ['Workload', 'Peer', "The peer's time", 'Ours', 'Ours ÷ peer', 'Target'],
  workloads: { steps20, sweep5 },
  needsPodman: true,
};
