// Runs the workloads in rounds, within a budget of time.
//
// A workload is a function that is given the setting, writes its files and returns:
//   contenders  functions by name, each of which runs something once and gives a sample
//   rows        a function that makes the rows of its table from the samples, by contender
//   repeats     how often its contenders run in a round, if more than once
//   isSingle    true if one sample is enough

const now = () => performance.now() / 1000;

/** A workload that fails is left out, and does not stop the others. */
async function advance(entry, setting) {
  const started = now();
  try {
    entry.plan ??= await entry.prepare(setting);
    const { contenders, repeats = 1 } = entry.plan;
    for (let turn = 0; turn < repeats; turn++) {
      for (const [name, run] of Object.entries(contenders)) (entry.samples[name] ??= []).push(await run());
      entry.count++;
    }
  } catch (error) {
    console.error(`${entry.name} failed: ${error.message}`);
    entry.hasFailed = true;
    process.exitCode = 1;
  }
  entry.seconds = now() - started;
}

/**
 * Takes tables of `{header, workloads}`, and gives tables of `{header, rows}`. Every workload has a first round. It has
 * a later one only if, to judge by its last, that ends within `seconds` of the start.
 */
export async function runRounds(tables, setting, { rounds, seconds }) {
  const deadline = now() + seconds;
  const entries = tables.flatMap(({ header, workloads }) =>
    workloads.map(([name, prepare]) => ({ header, name, prepare, samples: {}, count: 0 })),
  );
  for (let round = 1; round <= rounds; round++) {
    for (const entry of entries) {
      if (round > 1 && (entry.hasFailed || entry.plan.isSingle || now() + entry.seconds > deadline)) continue;
      await advance(entry, setting);
      console.error(`round ${round}: ${entry.name}, ${entry.seconds.toFixed(0)} s`);
    }
  }
  return tables.map(({ header }) => ({
    header: [...header, 'Runs'],
    rows: entries
      .filter((entry) => entry.header === header && !entry.hasFailed)
      .flatMap(({ plan, samples, count }) => plan.rows(samples).map((row) => [...row, String(count)])),
  }));
}
