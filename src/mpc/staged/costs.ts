// Writes a schedule's prices, its peaks and the weights that it moves into a problem. Nothing here allocates.
import type { Stages } from '../../design/stages.js';
import { weightsOf } from '../../forecast/costs.js';
import type { Schedule } from '../../forecast/schedule.js';
import type { StagedProblem } from '../../qp/core/staged/problem.js';
import { writeColumn } from './columns.js';

/** The penalty on a peak's row, in prices of the peak. Any above 1 makes it cheaper to raise the peak than to pass it. */
const PASSING_A_PEAK = 2;

/** Makes the signal at `place` one whose bound is where a price changes. */
function makeTariff(problem: StagedProblem, place: number): void {
  problem.tariffs[place] = 1;
  for (let id = place; id < problem.ids; id += problem.width) problem.penalties[id] = 0;
}

/** Writes the costs that are the same at every sample, over prices of 0 and open bounds. */
export function writeLastingCosts(
  problem: StagedProblem,
  { states, peaks, outputPrices, weights }: Stages,
): void {
  const { prices, width, horizon } = problem;
  const { finalPrice } = weights;
  for (let i = 0; finalPrice !== undefined && i < finalPrice.length; i++)
    prices[horizon * width + i] = finalPrice[i];
  for (let k = 0; k < outputPrices.length; k++)
    if (outputPrices[k].kink) makeTariff(problem, outputPrices[k].place);
  problem.peaks = peaks.length;
  problem.firstPeak = states;
  for (let k = 0; k < peaks.length; k++) {
    const { row, price, above } = peaks[k];
    problem.peakRows[k] = row;
    problem.actuators[states + k] = 1;
    problem.lower[states + k] = 0;
    prices[states + k] = price;
    makeTariff(problem, row);
    for (let id = row; id < horizon * width; id += width) {
      problem.upper[id] = above;
      problem.linearPenalties[id] = PASSING_A_PEAK * price;
    }
  }
}

/** Writes the prices ahead of a sample: those that move, or all if the schedule is `fresh`. */
export function writePrices(
  problem: StagedProblem,
  { stages, prices, outputPrices }: Schedule,
  sample: number,
  fresh: boolean,
): void {
  const { linearPenalties, upper, width, horizon } = problem;
  for (let j = 0; j < stages.inputs && (fresh || prices.rows > 1); j++)
    writeColumn(problem, problem.prices, stages.size + j, prices, j, sample);
  for (let k = 0; k < stages.outputPrices.length && (fresh || outputPrices.rows > 1); k++) {
    const { output, place, kink } = stages.outputPrices[k];
    writeColumn(problem, problem.prices, place, outputPrices, 2 * output, sample);
    if (!kink) continue;
    // above·max(y, 0) + below·min(y, 0) = below·y + (above − below)·max(y, 0).
    writeColumn(problem, linearPenalties, place, outputPrices, 2 * output + 1, sample);
    for (let id = place; id < horizon * width; id += width)
      upper[id] = linearPenalties[id] > 0 ? 0 : Infinity;
  }
}

/** Writes the weights that a forecast gives ahead of a sample. */
export function writeWeights(problem: StagedProblem, { stages, forecast }: Schedule, sample: number): void {
  const { weights, width, horizon } = problem;
  for (let i = 0; i < width; i++) {
    const { term, lastTerm } = stages.signals[i];
    const series = weightsOf(forecast, term);
    if (series) writeColumn(problem, weights, i, series, term!.column!.index, sample);
    const last = weightsOf(forecast, lastTerm);
    if (last) weights[horizon * width + i] = last.data[last.at(sample + horizon) + lastTerm!.column!.index];
  }
}
