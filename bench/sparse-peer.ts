// HiGHS on a linear programme with every state and input as a variable, under the fastest of its options.
import { zeros } from '../test/support/numbers.js';
import { highs, linearModel, sparseProblem } from '../test/support/sparse-oracle.js';
import { staged } from '../test/support/staged-oracle.js';
import type { EnergyCase } from './energy-plants.js';
import { repeat, SHORT, timeOnce } from './measure.js';

type Options = Record<string, string | number>;

const METHODS: [name: string, options: Options][] = [
  ['dual simplex', { solver: 'simplex', simplex_strategy: 1 }],
  ['dual simplex, Devex', { solver: 'simplex', simplex_strategy: 1, simplex_dual_edge_weight_strategy: 1 }],
  ['primal simplex', { solver: 'simplex', simplex_strategy: 4 }],
  ['ipm', { solver: 'ipm', run_crossover: 'off' }],
];
const SET_UPS = METHODS.flatMap(([method, options]) =>
  ['on', 'off'].map((presolve) => ({
    name: `${method}, presolve ${presolve}`,
    options: { ...options, presolve },
  })),
);
const OPTIMAL = 7;
/** A set-up is stopped once it has taken this many times as long as the best so far. */
const PATIENCE = 1.5;
const MOST_SECONDS = 60;

export interface SparsePeer {
  setUp: string;
  /** Solves from nothing. The time is that of `passModel` and `run`, and infinite if they found no optimum. */
  solve(): { time: number; cost: number };
}

/** The model in the typed arrays that HiGHS copies fastest. */
function readyModel(sparse: NonNullable<EnergyCase['byHand']>) {
  const { matrix, ...model } = linearModel(sparse, sparse.prices);
  const vectors = ['colCost', 'colLower', 'colUpper', 'rowLower', 'rowUpper'] as const;
  return {
    ...model,
    ...Object.fromEntries(vectors.map((key) => [key, Float64Array.from(model[key])])),
    matrix: {
      ...matrix,
      format: 'csr' as const,
      starts: Int32Array.from(matrix.starts),
      indices: Int32Array.from(matrix.indices),
      values: Float64Array.from(matrix.values),
    },
  };
}

/** The two set-ups whose fastest solves are fastest, since a trial on a busy machine may put them in the wrong order. */
export function sparsePeers({ problem, forecast, x0, byHand }: EnergyCase): SparsePeer[] {
  const previous = zeros(problem.model.B[0].length);
  const sparse = byHand ?? sparseProblem(staged(problem, forecast), { x: x0, previous });
  const data = readyModel(sparse);
  const solveWith = (options: Options) => {
    const model = highs.createModel();
    try {
      model.options.set({ output_flag: false, ...options });
      const time = timeOnce(() => (model.passModel(data), model.run()));
      return {
        time: model.getModelStatus() === OPTIMAL ? time : Infinity,
        cost: model.getObjectiveValue() + sparse.fixed,
      };
    } finally {
      model.dispose();
    }
  };
  const trials = SET_UPS.map((setUp) => ({ ...setUp, time: Infinity }));
  // The engine optimises each method's code during the first round, so there are two.
  for (const trial of SHORT ? trials : [...trials, ...trials]) {
    const seconds = Math.min(MOST_SECONDS, ...trials.map(({ time }) => (PATIENCE * time) / 1000));
    repeat(
      () => (trial.time = Math.min(trial.time, solveWith({ ...trial.options, time_limit: seconds }).time)),
      80,
    );
  }
  return trials
    .filter(({ time }) => time < Infinity)
    .sort((a, b) => a.time - b.time)
    .slice(0, 2)
    .map(({ name, options }) => ({ setUp: name, solve: () => solveWith(options) }));
}
