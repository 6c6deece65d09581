// How much the engine takes from a step that measures the machine.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUSYBOX, range, verify, workflow, writeFolder } from './files.js';
import { IMAGE } from './floor.js';
import { describeRatio, describeTime, measure, median } from './measure.js';

const TICKS_PER_SECOND = 100;
/** Node cannot open a terminal. */
const ON_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
const HIDE_CURSOR = '\x1b[?25l';

function childrenOf(pid) {
  const threads = readdirSync(`/proc/${pid}/task`);
  return threads.flatMap(
    (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, 'latin1').match(/\d+/g) ?? [],
  );
}

/** The processor time of a process and all below it, those that have ended included. */
function processorSeconds(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  // These are utime, stime, cutime and cstime.
  const ticks = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11, 15);
  const parts = [...ticks.map((each) => each / TICKS_PER_SECOND), ...childrenOf(pid).map(processorSeconds)];
  return parts.reduce((sum, part) => sum + part);
}

async function processorSecondsWhileIdle(seconds, { command, env, scratch }) {
  const cwd = writeFolder(join(scratch, 'idle'), {
    'workflow.yaml': workflow({
      steps: [`silent: {image: "${BUSYBOX}", command: [sleep, ${seconds + 1}]}`],
      output: ['code: !expr $.steps.silent.outputs.success.exit_code'],
    }),
  });
  const terminal = spawn('python3', ['-c', ON_TERMINAL, ...command], { cwd, env: { ...env, TERM: 'xterm-256color' } });
  const ended = once(terminal, 'close');
  let screen = '';
  terminal.stdout.setEncoding('utf8').on('data', (text) => (screen += text));
  while (!screen.includes('running') && terminal.exitCode === null) await sleep(10);
  if (terminal.exitCode !== null) throw new Error(`the silent step never ran:\n${screen}`);
  const [engine] = childrenOf(terminal.pid);
  const before = processorSeconds(engine);
  await sleep(seconds * 1000);
  const used = processorSeconds(engine) - before;
  const [code] = await ended;
  verify('idle', { code, stdout: '', stderr: screen }, { stderr: HIDE_CURSOR });
  return { seconds: used };
}

function idle(seconds, setting) {
  const rowOf = (used) => [
    `idle${seconds}`,
    `${used.toFixed(2)} s of processor time in ${seconds} s`,
    describeRatio((100 * used) / seconds, 0.3, '% of a core'),
    '≤ 0.3%',
  ];
  return {
    contenders: { ours: () => processorSecondsWhileIdle(seconds, setting) },
    isSingle: true,
    rows: ({ ours }) => [rowOf(median(ours))],
  };
}

/** Keeps every core busy, so that any other work slows it, and prints how long it took by its own clock. */
const BUSY = `read -r start _ < /proc/uptime
  for _ in $(seq $(nproc)); do awk 'BEGIN { for (i = 0; i < 5000000; i++) sum += i }' & done; wait
  read -r end _ < /proc/uptime; awk "BEGIN { print $end - $start }"`;

function measuredChain(length) {
  const later = range(length)
    .slice(1)
    .map(
      (at) =>
        `s${at}: {plugin: "${IMAGE}", step: greet, input: {name: Ada}, wait_for: !expr $.steps.s${at - 1}.outputs.success}`,
    );
  const seconds = '!expr toFloat($.steps.s0.outputs.success.stdout)';
  const text = workflow({
    steps: [`s0: {image: "${BUSYBOX}", run: ${JSON.stringify(BUSY)}}`, ...later],
    output: [`seconds: ${seconds}`, `last: !expr $.steps.s${length - 1}.outputs.success`],
  });
  return { 'workflow.yaml': `${text}metrics: {seconds: ${seconds}}\n` };
}

function quiet({ command, env, scratch }) {
  const runner = (length) => {
    const cwd = writeFolder(join(scratch, `quiet${length}`), measuredChain(length));
    return async () => {
      const { stdout } = verify('quiet', await measure([...command, '--format=json'], { cwd, env }), {});
      return { seconds: JSON.parse(stdout).output_data.seconds };
    };
  };
  return {
    contenders: { alone: runner(1), chain: runner(10) },
    // A difference of 2% is easily lost in noise.
    repeats: 3,
    rows({ alone, chain }) {
      const figures = `${describeTime(chain)} in the chain, ${describeTime(alone)} alone`;
      return [['quiet', figures, describeRatio(median(chain) / median(alone), 1.02), '≤ 1.02']];
    },
  };
}

export const DISTURBANCE = {
  header: ['Workload', 'Measured', 'Share or ratio', 'Target'],
  workloads: { idle60: (setting) => idle(60, setting), idle120: (setting) => idle(120, setting), quiet },
  needsPodman: true,
};
