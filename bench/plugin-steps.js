// Plugin steps on real Podman: our command, the Go engine and the floor.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { verify, writeFolder } from './files.js';
import { callProbe } from './floor.js';
import { describeMemory, describeRatio, describeTime, measure, median } from './measure.js';
import { WORKLOADS } from './workloads.js';

async function timed(work) {
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

/** On a busy machine the Go engine now and then fails a sound workflow. That should not cost the whole row. */
function withSecondChance(run) {
  return () =>
    run().catch((error) => {
      console.error(`${error.message.split('\n')[0]} … It is run once more.`);
      return run();
    });
}

function prepare(name, { command, goEngine, env, scratch }) {
  const { files, expected, floor, target, targetIsWarm, variant, isShort } = WORKLOADS[name];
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
  const contenders = {
    ...(goEngine && { go: withSecondChance(runner(name, [goEngine], files)) }),
    ...Object.fromEntries(ours),
    ...(floor && { floor: () => timed(() => floor((step, config) => callProbe(env, step, config))) }),
  };
  const rowOf = (form, samples) => {
    const { go, [`${form.name} cold`]: cold, [`${form.name} warm`]: warm } = samples;
    const ratioOf = (each) =>
      describeRatio(median(each) / median(go), targetIsWarm && each === cold ? Infinity : form.target);
    return [
      form.name,
      ...[go, samples.floor, cold, warm].map(describeTime),
      go ? [cold, warm].map(ratioOf).join(', ') : '',
      `≤ ${form.target}${targetIsWarm ? ', warm' : ''}`,
      [go, warm].map((each) => describeMemory(each)).join(', '),
    ];
  };
  return { contenders, repeats: isShort ? 3 : 1, rows: (samples) => forms.map((form) => rowOf(form, samples)) };
}

export const PLUGIN_STEPS = {
  header: ['Workload', 'Go', 'Floor', 'Cold', 'Warm', 'Cold, warm ÷ Go', 'Target', 'Memory: Go, ours'],
  workloads: Object.fromEntries(Object.keys(WORKLOADS).map((name) => [name, (setting) => prepare(name, setting)])),
  needsPodman: true,
};
