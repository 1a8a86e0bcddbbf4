import { designMpc, type MpcProblem, solve } from 'reap-ts';

/**
 * A feasible plan from `x0` that is far from the best: it pushes the wrong way for as long as the rest of the
 * horizon can still make up for it. An optimal first plan stays optimal on the nominal plant, so only a start
 * like this shows what a budget buys. It keeps `margin` of each bound's room clear.
 */
export function poorPlan(problem: MpcProblem, x0: number[], margin = 0.02): number[][] {
  const roomy = { ...problem, margin };
  const design = designMpc(roomy);
  const { A, B, steadyState, horizon } = design;
  const wrong = solve(design, x0).inputs[0].map(
    (u, i) => steadyState.input[i] - 0.4 * (u - steadyState.input[i]),
  );
  const times = (row: number[], values: number[]) =>
    row.reduce((sum, entry, j) => sum + entry * values[j], 0);

  let plan = solve(design, x0).inputs;
  for (let wasted = 1, x = x0; wasted < horizon; wasted++) {
    x = A.map((row, i) => times(row, x) + times(B[i], wrong));
    const rest = solve({ ...roomy, horizon: horizon - wasted }, x).inputs;
    const longer = [...new Array(wasted).fill(wrong), ...rest];
    if (!solve(design, x0, { warmStart: longer, maxIterations: 0 }).feasible) break;
    plan = longer;
  }
  return plan;
}
