// Our command, the Go engine and the floor, on real Podman.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { verify, writeFolder } from './files.js';
import { callProbe } from './floor.js';
import { alternate, describeMemory, describeTime, measure, median, printHeader, printRow } from './measure.js';
import { WORKLOADS } from './workloads.js';

async function timed(work) {
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

export async function benchContainers({ command, goEngine, env, scratch, rounds, only }) {
  if (!goEngine) console.log('\nThe Go engine is not at hand, so the ratios are to the floor.');
  printHeader(
    'Workload',
    'Go',
    'Floor',
    'Cold cache',
    'Warm cache',
    `Cold, warm ÷ ${goEngine ? 'Go' : 'floor'}`,
    'Target',
    'Memory: Go, ours',
  );
  for (const [name, { files, expected, floor, target, variant, isShort }] of Object.entries(WORKLOADS)) {
    if (!only.test(name)) continue;
    const runner = (label, program, content) => {
      const cwd = writeFolder(join(scratch, label), content);
      return async () => verify(`${label} on ${program.at(-1)}`, await measure(program, { cwd, env }), expected);
    };
    const forms = [{ name, files, target }, ...(variant ? [variant] : [])];
    const ours = forms.flatMap((form) => {
      const warm = runner(form.name, command, form.files);
      const cold = () => (rmSync(env.XDG_CACHE_HOME, { recursive: true, force: true }), warm());
      return [
        [`${form.name} cold`, cold],
        [`${form.name} warm`, warm],
      ];
    });
    const samples = await alternate(isShort ? 5 * rounds : rounds, {
      ...(goEngine && { go: runner(name, [goEngine], files) }),
      ...Object.fromEntries(ours),
      ...(floor && { floor: () => timed(() => floor((step, config) => callProbe(env, step, config))) }),
    });
    const peer = samples.go ?? samples.floor;
    for (const form of forms) {
      const [cold, warm] = [samples[`${form.name} cold`], samples[`${form.name} warm`]];
      const ratios = peer ? [cold, warm].map((each) => (median(each) / median(peer)).toFixed(2)).join(', ') : '';
      const memory = [samples.go, warm].filter(Boolean).map(describeMemory).join(', ');
      printRow(
        form.name,
        ...[samples.go, samples.floor, cold, warm].map(describeTime),
        ratios,
        goEngine ? `≤ ${form.target}` : '',
        memory,
      );
    }
  }
}
