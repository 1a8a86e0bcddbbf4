import { Effort } from '../base/effort.js';
import { ReapError, type ReapErrorCode, withAdvice } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { readConstraints } from '../constraints/read.js';
import { above, block } from '../linalg/dense.js';
import { sample } from '../model/model.js';
import { requireControllable, requireObservable } from '../model/structure.js';
import { expand, expandBounds, type Expansion } from './expansion.js';
import { type Formulation, LEAST_MARGIN, withTerminalSet } from './formulation.js';
import { closeLoop, type Loop } from './loop.js';
import { NO_TERMINAL } from './no-terminal.js';
import { offerScale, requireEquilibrium } from './offers.js';
import { type CheckedProblem, DEFAULT_MARGIN, type Posed } from './problem.js';
import { type CostPattern, type Stages, stagesOf } from './stages.js';

/** The refusals that a problem with no terminal set does not meet. */
const CURED: ReapErrorCode[] = [
  'NOT_CONTROLLABLE',
  'NOT_OBSERVABLE',
  'NO_STABILIZING_SOLUTION',
  'TARGET_NOT_ADMISSIBLE',
  'TERMINAL_SET_NOT_FOUND',
];

interface CommonDesign extends Expansion {
  margin: number;
  /** The stage's signals, by what a forecast adds to them. Each is made when it is first asked for. */
  stages: Map<string, Stages>;
}

/** The paper's problem: one stage repeats, and every plan ends in a terminal set. */
export interface InvariantDesign extends CommonDesign {
  kind: 'invariant';
  formulation: Formulation;
  /** Whether it is a safety filter's, whose last signals are copies of the inputs. */
  filters: boolean;
}

/** A problem with no terminal set, whose stages may all differ. */
export interface StagedDesign extends CommonDesign {
  kind: 'staged';
}

/** All that is computed from a problem before the first sample. `MpcDesign` is what the user sees of it. */
export type Design = InvariantDesign | StagedDesign;

/** What a user is told when `'auto'` has had to settle for less. */
export const FALLBACK =
  "terminal: 'auto' gave up on the prediction-based set and took the Lyapunov-based one, which can be far smaller. For the " +
  'larger set, give a maxOmega such as 5000, which can take minutes, and onProgress to follow it; or use a longer dt or heavier state weights.';

export function fellBack(design: Design): boolean {
  return (
    design.kind === 'invariant' &&
    design.problem.terminal === 'auto' &&
    design.formulation.levels !== undefined
  );
}

/** Where a design is sound, but gives less than its user may expect. */
export function warningsOf(design: Design): string[] {
  const { model, horizon, terminal, names } = design.posed.problem;
  const late =
    terminal === 'none' ? (model.inputDelay ?? []).findIndex((delay) => delay >= horizon * model.dt) : -1;
  if (late >= 0)
    return [
      `${names.inputs[late]} acts only after the horizon has ended, so no plan has a reason to move it. Lengthen the horizon.`,
    ];
  return fellBack(design) ? [FALLBACK] : [];
}

/** About how many numbers the solver's tables hold for each stage of a plan. */
export function entriesPerStage({ model, tracking }: CheckedProblem, signals: number): number {
  const [n, p] = [model.B.length, model.B[0].length];
  return (n + p + signals) * (n + (tracking ? 3 : 2) * p + 10);
}

function formulate(expansion: Expansion, effort: Effort): Formulation {
  const { problem, posed } = expansion;
  const plant = sample(problem.model);
  const finish = (loop: Loop): Formulation => withTerminalSet(loop, problem.horizon, effort);
  try {
    effort.begin('controllability');
    const own = problem === posed.problem ? plant : sample(posed.problem.model);
    requireControllable(own, problem.allowUncontrollable);
    if (problem.terminal === 'prediction') requireObservable(own);
    effort.begin('regulator');
    const loop = closeLoop(expansion, plant);
    if (!problem.tracking) requireEquilibrium(loop, (other) => finish({ ...loop, problem: other }));
    return finish(loop);
  } catch (error) {
    if (!(error instanceof ReapError)) throw error;
    if (error.code === 'DISTURBANCE_TOO_LARGE') {
      throw offerScale(posed.problem, error, (other) =>
        finish(closeLoop(expand({ ...posed, problem: other }), plant)),
      );
    }
    throw CURED.includes(error.code) && !problem.disturbance
      ? withAdvice(error, `Or use ${NO_TERMINAL}`)
      : error;
  }
}

/** Designs a checked problem, or what an update has made of an `earlier` one. */
export function designOf(posed: Posed, earlier?: Design, effort: Effort = new Effort()): Design {
  if (posed.problem.estimator) effort.begin('estimator');
  const expansion = expand(posed, earlier);
  const { problem, bounds } = expansion;
  const entries =
    problem.horizon * entriesPerStage(problem, bounds.filter(({ kind }) => kind !== 'state').length);
  checkLimit(
    'horizon',
    entries,
    LIMITS.tableEntries,
    'table entries',
    'Shorten the horizon or reduce the model.',
  );
  const { queue, observer } = expansion;
  const [margin, stages] = [Math.max(problem.margin, LEAST_MARGIN), new Map()];
  if (problem.terminal === 'none')
    return { kind: 'staged', problem, bounds, posed, queue, observer, margin, stages };
  return {
    kind: 'invariant',
    ...expansion,
    margin,
    stages,
    formulation: formulate(expansion, effort),
    filters: false,
  };
}

/** The stage's signals, with one for every member of the `groups` whose bounds a forecast moves, and for its `costs`. */
export function stagesFor(
  { problem, posed, bounds, stages }: Design,
  groups: string[] = [],
  costs?: CostPattern,
): Stages {
  const key = costs ? groups.join() + JSON.stringify(costs) : groups.join();
  let found = stages.get(key);
  if (found === undefined) {
    const read =
      groups.length > 0 && readConstraints(problem.constraints, posed.problem.model, problem.names, groups);
    stages.set(
      key,
      (found = stagesOf(problem, read ? expandBounds(read.bounds, problem.model) : bounds, costs)),
    );
  }
  return found;
}

/**
 * The design of the safety filter: the same plans, with a soft copy of each input for its wish to act on. The gradient flow
 * cannot follow so heavy a weight, and its margin would hold a safe wish back.
 */
export function forFilter(design: InvariantDesign): InvariantDesign {
  const { problem, formulation } = design;
  const { loop } = formulation;
  const p = loop.S.rows;
  const open = { min: -Infinity, max: Infinity };
  const copies = loop.signals
    .slice(0, p)
    .map((input) => ({ ...input, ...open, kind: 'linear' as const, soft: { ...open, weight: 1 } }));
  const [C, onInput, onSteady] = [loop.C, loop.onInput, loop.onSteady].map((M) =>
    above(M, block(M, p, M.columns)),
  );
  return {
    ...design,
    problem: { ...problem, method: 'newton' },
    margin: problem.method === 'newton' ? design.margin : DEFAULT_MARGIN.newton,
    formulation: {
      ...formulation,
      loop: { ...loop, signals: [...loop.signals, ...copies], C, onInput, onSteady },
    },
    filters: true,
  };
}
