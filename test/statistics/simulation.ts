// Seeded sources of the noise that real measurements have.

/** Gives numbers between 0 and 1, the same ones for the same seed. */
export function seeded(seed: number) {
  let state = BigInt(seed);
  return () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return (Number(state >> 11n) + 0.5) / 2 ** 53;
  };
}

// In Jest's sandbox, each use of a global is slow.
const { sqrt, log, cos, exp, PI } = Math;

export const normal = (random: () => number) => sqrt(-2 * log(random())) * cos(2 * PI * random());

/** Normal samples whose standard deviation is 3% of their mean. */
export const noisy = (random: () => number, mean: number, amount: number) =>
  Array.from({ length: amount }, () => mean * (1 + 0.03 * normal(random)));

/** Gives what a time is multiplied by: 3% noise, and in 5% of cases a spike of 40% on average. */
export const disturbance = (random: () => number) =>
  (1 + 0.03 * normal(random)) * (random() < 0.05 ? 1 - 0.4 * log(random()) : 1);

/** Gives a function that times work on a disturbed machine, whose speed also drifts by 1.5% with each sample. */
export function driftingMachine(random: () => number) {
  let slowness = 1;
  return (work: number) => work * (slowness *= exp(0.015 * normal(random))) * disturbance(random);
}

/** The medians of nightly runs whose true level is `levelAt(run)`. */
export const nightly = (random: () => number, levelAt: (run: number) => number, runs = 60) =>
  Array.from({ length: runs }, (_, run) => levelAt(run) * disturbance(random));
