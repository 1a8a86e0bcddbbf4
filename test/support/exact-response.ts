// Step responses of transfer functions in fixed point with BigInt, from the coefficients exactly as they are given.
// With P = s·den made monic and of degree n, y(t) = Σ residues of num·eˢᵗ/P, the coefficient of sⁿ⁻¹ in num·eˢᵗ mod P.

const BITS = 1200n;
const ONE = 1n << BITS;
/** eˢᵗ is its series for t/2^HALVINGS, squared that often. TERMS of it leave 2⁻⁶⁰⁰ while |st| < 2⁴⁰. */
const [HALVINGS, TERMS] = [100, 10];

function fixed(value) {
  let shift = 0n;
  for (; !Number.isInteger(value); shift++) value *= 2;
  return (BigInt(value) << BITS) >> shift;
}

const rounded = (value) => Number(value >> (BITS - 600n)) / 2 ** 600;

/** The response of num/den to a unit step, at the given whole numbers of periods `dt` after the time `first`. */
export function exactSteps({ num, den }, first, dt, counts) {
  const monic = (list) => list.map((entry) => (fixed(entry) << BITS) / fixed(den[0])).reverse();
  const P = [0n, ...monic(den)];
  const n = den.length;
  const times = (a, b) => {
    const c = new Array(2 * n).fill(0n);
    a.forEach((x, i) => b.forEach((y, j) => (c[i + j] += x * y)));
    for (let k = 2 * n - 1; k >= n; k--) for (let j = 0; j < n; j++) c[k - n + j] -= (c[k] >> BITS) * P[j];
    return c.slice(0, n).map((entry) => entry >> BITS);
  };
  const exponential = (t) => {
    let sum = [ONE];
    for (let k = TERMS; k > 0; k--) {
      sum = times(sum, [0n, (fixed(t) >> BigInt(HALVINGS)) / BigInt(k)]);
      sum[0] += ONE;
    }
    for (let k = 0; k < HALVINGS; k++) sum = times(sum, sum);
    return sum;
  };
  const squares = [exponential(dt)];
  const start = times(monic(num), first > 0 ? exponential(first) : [ONE]);
  return counts.map((count) => {
    let value = start;
    for (let k = 0; count >> k > 0; k++) {
      squares[k] ??= times(squares[k - 1], squares[k - 1]);
      if ((count >> k) & 1) value = times(value, squares[k]);
    }
    return rounded(value[n - 1]);
  });
}
