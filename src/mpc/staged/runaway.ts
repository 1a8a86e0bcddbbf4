// Finds out whether a cost has a least value. It has none where some change of the inputs can be made as large as one likes, and
// lowers it all the way. Such a *ray* does not depend on the start, and is the optimum of a linear programme on the same stages.
import { invalid } from '../../base/errors.js';
import type { Schedule } from '../../forecast/schedule.js';
import type { StagedProblem } from '../../qp/core/staged/problem.js';
import type { StagedSolver } from '../../qp/core/staged/solver.js';
import { WITHIN_EQUALITY } from '../../qp/core/staged/tolerances.js';
import type { Start } from '../planner.js';
import type { Scales } from './scales.js';
import type { StagedWorkspace } from './workspace.js';

/** A ray must gain this share of the largest price times its signal's unit, which is ten times what an equality's tolerance can give. */
const LEAST_GAIN = 10 * WITHIN_EQUALITY;
/** An input that is this many units from zero may be on its way along a ray. */
const FAR_OUT = 1e4;

/** Whether the side `sign` of the stages' bound k is hard and finite at every sample. */
function isClosed({ stages, limits }: Schedule, k: number, sign: number): boolean {
  return !stages.bounds[k].soft && limits.largest(2 * k + (sign > 0 ? 0 : 1)) < Infinity;
}

/**
 * False where it is plain that the cost has a least value at every sample: if no input can go far, or if no price can gain
 * without end by itself.
 */
export function mayRunAway(schedule: Schedule): boolean {
  const { stages, prices, outputPrices } = schedule;
  const { signals, bounds, size, inputs, weights } = stages;
  /** Whether the input j can go far in the direction `sign`. The bounds of the inputs come first. */
  const isOpen = (j: number, sign: number): boolean => {
    const { term } = signals[size + j];
    const rate = bounds.findIndex(({ kind, index }) => kind === 'inputRate' && index === j);
    return !(
      (term && !term.column) ||
      isClosed(schedule, j, sign) ||
      (rate >= 0 && isClosed(schedule, rate, sign))
    );
  };
  const [rises, falls] = [1, -1].map((sign) => bounds.slice(0, inputs).map((_, j) => isOpen(j, sign)));
  if (!rises.includes(true) && !falls.includes(true)) return false;
  const { data } = outputPrices;
  return (
    prices.data.some((price, at) => (price < 0 && rises[at % inputs]) || (price > 0 && falls[at % inputs])) ||
    data.some((below, at) => at % 2 === 0 && (below > 0 || below + data[at + 1] < 0)) ||
    (weights.finalPrice ?? []).some((price) => price !== 0)
  );
}

/** Whether a solve has ended as one on a ray does: stalled or with an input far out, and with no bound on its cost. */
export function looksUnbounded(solver: StagedSolver): boolean {
  const { states, variables, width, ids, units } = solver.problem;
  const { values } = solver.acceptance.incumbent;
  if (solver.isOptimal()) return false;
  let suspect = solver.isStalled();
  for (let j = states; j < variables; j++)
    for (let id = j; id < ids; id += width)
      if (Math.abs(values[id]) > FAR_OUT * Math.max(units[2 * j], units[2 * j + 1])) suspect = true;
  if (suspect) solver.conclude();
  return suspect && solver.verdict.lowerBound === -Number.MAX_VALUE;
}

/**
 * Turns a problem into that of its rays, with each input within a unit. A ray moves no signal toward a hard bound or a quadratic
 * cost, and has every kink at 0. Returns the largest price times unit of a signal that it can move.
 */
function poseRays(problem: StagedProblem): number {
  const { states, variables, width, ids, lower, upper, weights, penalties, linearPenalties, units } = problem;
  let dearest = 0;
  for (let id = 0; id < ids; id++) {
    const i = id % width;
    const isInput = i >= states && i < variables;
    const open = weights[id] > 0 ? 0 : isInput ? units[2 * i] : Infinity;
    upper[id] = upper[id] < Infinity ? 0 : open;
    lower[id] = lower[id] > -Infinity ? 0 : -open;
    if (weights[id] > 0 || penalties[id] > 0 || isInput) [penalties[id], linearPenalties[id]] = [Infinity, 0];
    if (lower[id] < upper[id] || penalties[id] === 0)
      dearest = Math.max(dearest, Math.abs(problem.prices[id]) * units[2 * i]);
  }
  // Inputs and rates get bounds like any other, so that a rollout is judged by all of them.
  problem.actuators.fill(0, states);
  for (const zeroed of [weights, problem.offsets, problem.margins, problem.rates]) zeroed.fill(0);
  problem.conflict = false;
  return dearest;
}

/** Solves the problem in a workspace from inputs of zero, with no budget. */
function solveFromZero(workspace: StagedWorkspace): void {
  const { solver } = workspace;
  workspace.limit(undefined, 'budget');
  solver.reference.fill(0);
  solver.begin();
  solver.run();
}

/** Throws if the problem ahead of a start has a ray. */
export function refuseRunaway(
  workspace: StagedWorkspace,
  schedule: Schedule,
  scales: Scales,
  start: Start,
): void {
  const { solver, writer } = workspace;
  const { problem } = solver;
  writer.write(schedule, scales, start);
  const dearest = poseRays(problem);
  writer.forget();
  solveFromZero(workspace);
  const { values, cost, feasible } = solver.acceptance.incumbent;
  const { states, inputs, width, horizon, units } = problem;
  const share = (id: number): number => Math.abs(values[id]) / units[2 * (id % width)];
  let furthest = states;
  for (let at = states; at < horizon * width; at += width)
    for (let id = at; id < at + inputs; id++) if (share(id) > share(furthest)) furthest = id;
  // The best ray takes some input all the way to its unit.
  if (!(feasible && cost < -LEAST_GAIN * dearest && share(furthest) > 0.5)) return;
  const [side, moves] = values[furthest] > 0 ? ['max', 'rises'] : ['min', 'falls'];

  // A signal that the ray moves by less than its tolerance may stop it in the end. An optimum proves that it does.
  writer.write(schedule, scales, start);
  solveFromZero(workspace);
  if (solver.isOptimal()) return;
  const [j, ahead] = [(furthest % width) - states, start.sample - start.now + Math.floor(furthest / width)];
  throw invalid(
    `constraints.input.${side}[${j}]`,
    `the cost has no least value: it gains without end as ${schedule.design.problem.names.inputs[j]} ${moves}, ` +
      `${ahead} samples ahead. Give that input a ${side} or a weight, or correct the prices.`,
  );
}
