// The reference home with its costs in money, and the linear programme that one would write for it by hand.
import { dot, range, zeros } from '../test/support/numbers.js';
import { referenceCases } from '../test/support/reference.js';
import { rowOf } from '../test/support/staged-oracle.js';
import type { EnergyCase } from './energy-plants.js';

const { problem, forecast, x0 } = referenceCases('costs.json').find(
  ({ name }: { name: string }) => name === 'home',
);

/**
 * It has the fewest rows: buying and selling are variables with the grid's bounds, and a soft state has one row with a variable
 * for each side's excess.
 */
function byHand() {
  const { model, constraints, weights, horizon } = problem;
  const [prices, rows]: [number[], object[]] = [[], []];
  const row = (columns: number[], factors: number[], min: number, max: number) => {
    const used = range(columns.length).filter((k) => factors[k] !== 0);
    rows.push({
      columns: used.map((k) => columns[k]),
      factors: used.map((k) => factors[k]),
      constant: 0,
      min,
      max,
    });
  };
  const variable = (price: number, min = 0, max = Infinity) => {
    row([prices.length], [1], min, max);
    return prices.push(price) - 1;
  };
  const peak = variable(weights.peak.price[0]);
  let x: number[] = x0.map((value: number) => variable(0, value, value));
  for (let s = 0; s < horizon; s++) {
    const d = rowOf(forecast.measuredDisturbance, s);
    const u = rowOf(forecast.constraints.input.max, s).map((max: number) => variable(0, 0, max));
    const bought = variable(rowOf(forecast.outputPrice.above, s)[0], 0, constraints.output.max[0]);
    const sold = variable(-rowOf(forecast.outputPrice.below, s)[0], 0, -constraints.output.min[0]);
    const load = dot(model.Dd[0], d);
    row([...u, bought, sold], [...model.D[0], -1, 1], -load, -load);
    row([bought, peak], [1, -1], -Infinity, weights.peak.above[0]);
    const finalPrice = s === horizon - 1 ? weights.finalPrice : zeros(x.length);
    x = x.map((_, i) => {
      const [min, max] = [rowOf(forecast.constraints.state.min, s + 1)[i], constraints.state.max[i]];
      const penalty = constraints.state.softLinear[i];
      const next = penalty ? variable(finalPrice[i], -Infinity) : variable(finalPrice[i], min, max);
      if (penalty) row([next, variable(penalty), variable(penalty)], [1, 1, -1], min, max);
      const drift = dot(model.Bd[i], d);
      row([...x, ...u, next], [...model.A[i], ...model.B[i], -1], -drift, -drift);
      return next;
    });
  }
  return { rows, prices, fixed: 0 };
}

export const pricedHome = (): EnergyCase => ({ problem, forecast, x0, byHand: byHand() });
