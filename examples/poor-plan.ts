import { designMpc, type MpcProblem, solve } from 'reap-ts';

/**
 * A feasible plan from `x0` that is far from the best: it pushes the wrong way for as long as the rest of the
 * horizon can still make up for it. An optimal first plan stays optimal on the nominal plant, so only a start
 * like this shows what a budget buys. It keeps `margin` of each bound's room clear.
 */
export function poorPlan(problem: MpcProblem, x0: number[], margin = 0.02): number[][] {
  const roomy = { ...problem, margin };
  const design = designMpc(roomy);
  const { A, B, horizon } = design;
  const times = (row: number[], values: number[]) =>
    row.reduce((sum, entry, j) => sum + entry * values[j], 0);
  const best = solve(design, x0);
  let poorest = best;
  for (const push of [0.4, 0.05]) {
    const wrong = best.inputs[0].map((u) => -push * u);
    for (let wasted = 1, x = x0; wasted < horizon; wasted++) {
      x = A.map((row, i) => times(row, x) + times(B[i], wrong));
      const rest = solve({ ...roomy, horizon: horizon - wasted }, x).inputs;
      const plan = solve(design, x0, {
        warmStart: [...new Array(wasted).fill(wrong), ...rest],
        maxIterations: 0,
      });
      if (!plan.feasible) break;
      if (plan.cost > poorest.cost) poorest = plan;
    }
  }
  return poorest.inputs;
}
