/** Rounding errors grow with the exponent; up to here they stay below one part in 10^12. */
const LARGEST_MULTIPLIED = 1024;
const SMALLEST_NORMAL = 2.2250738585072014e-308;

function bySquaring(base: number, count: number): number {
  let product = 1;
  for (let square = base, rest = count; rest > 0; square *= square, rest >>= 1) {
    if (rest & 1) product *= square;
  }
  return product;
}

/**
 * Whole powers are multiplied out and halves are square roots, which gives the Go engine's digits on every version of
 * Node. On Node 20, `10 ** -4` is 0.00009999999999999999.
 */
export function floatPower(base: number, exponent: number): number {
  const size = Math.abs(exponent);
  // C's `pow` gives 1 here, and JavaScript NaN.
  if (base === 1 || (base === -1 && size === Infinity)) return 1;
  let power = size === 0.5 ? Math.sqrt(base) : NaN;
  if (Number.isInteger(size) && size <= LARGEST_MULTIPLIED) power = bySquaring(base, size);
  const isOrdinary = Number.isFinite(power) && Math.abs(power) >= SMALLEST_NORMAL;
  if (!isOrdinary) return base ** exponent;
  return exponent < 0 ? 1 / power : power;
}
