import type { MpcDesign, SimulationOptions } from 'reap-ts';
import type { Noise } from './types.js';

/** Park and Miller's generator. It is short enough to print in a copied program, which then repeats the run. */
export const RANDOM = { seed: 20_250_701, multiplier: 48_271, modulus: 2_147_483_647 };

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, entry, i) => sum + entry * b[i], 0);
}

/** x⁺ = Ax + Bu + Ew, with each wᵢ uniform within ± its bound and the same sequence in every run. */
export function disturbedPlant({ A, B }: MpcDesign, { bound, E }: Noise): SimulationOptions['plant'] {
  let seed = RANDOM.seed;
  const random = (): number => (seed = (seed * RANDOM.multiplier) % RANDOM.modulus) / RANDOM.modulus;
  return (x, u) => {
    const w = bound.map((size) => size * (2 * random() - 1));
    return A.map((row, i) => dot(row, x) + dot(B[i], u) + (E ? dot(E[i], w) : w[i]));
  };
}
