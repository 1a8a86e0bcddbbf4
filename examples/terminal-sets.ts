// The two terminal sets: the ellipsoid is one constraint, but it is smaller, so it needs a longer horizon.
import { designMpc, type MpcProblem, reap, ReapError, simulate } from 'reap-ts';
import { bebop2, f16 } from './plants.js';

function shortestHorizon(problem: MpcProblem, x0: number[]): number {
  try {
    reap({ ...problem, horizon: 1 }).reset(x0);
    return 1;
  } catch (error) {
    if (error instanceof ReapError && error.minHorizon !== undefined) return error.minHorizon;
    throw error;
  }
}

for (const [name, { problem, x0 }] of Object.entries({ 'Bebop 2': bebop2, 'F-16': f16 })) {
  console.log(name);
  for (const terminal of ['prediction', 'lyapunov'] as const) {
    const horizon = shortestHorizon({ ...problem, terminal }, x0);
    const design = designMpc({ ...problem, terminal, horizon });
    const set = design.terminal;
    const shape =
      set.kind === 'prediction'
        ? `ω* = ${set.omega}, ${set.h.length} faces`
        : `Γ = ${set.gamma.toPrecision(4)}`;
    const { totalCost } = simulate(design, { x0, steps: 60 });
    console.log(
      `  ${terminal.padEnd(11)}${shape.padEnd(18)}shortest horizon ${horizon}, cost there ${totalCost.toFixed(2)}`,
    );
  }
}
