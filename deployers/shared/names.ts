const CHARACTERS = 'abcdefghijklmnopqrstuvwxyz0123456789';

/** `<prefix>_<10 random characters>` */
export function randomName(prefix: string, random: () => number = Math.random): string {
  const suffix = Array.from({ length: 10 }, () => CHARACTERS[Math.floor(random() * CHARACTERS.length)]);
  return `${prefix}_${suffix.join('')}`;
}

/** A repeatable `Math.random`: a linear congruential generator with Knuth's constants. */
export function seededRandom(seed: bigint): () => number {
  let state = seed;
  return () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 32n) / 2 ** 32;
  };
}
