// The layers below know only linear models. They get the problem's *frame*: a linear model of the same sizes whose next state is zero, and
// whose outputs are further disturbances. That lays out the stages, and the rollouts of plan/ then put in f and h.
import { invalid } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { readChoice, readObject } from '../base/read.js';
import { deepFreeze } from '../design/describe.js';
import { designOf, type StagedDesign } from '../design/design.js';
import { expandBounds } from '../design/expansion.js';
import { changeProblem, type Posed, readProblem } from '../design/problem.js';
import { withLoads } from '../estimator/loads.js';
import { unitRow, zeros } from '../linalg/dense.js';
import type { Model } from '../model/types.js';
import { type CheckedModel, readNonlinearModel } from './model/read.js';
import { countOutputs, type Span, type Structure, structureOf } from './model/structure.js';
import type { NonlinearDesign } from './types.js';

const KEYS = [
  'model',
  'constraints',
  'weights',
  'horizon',
  'target',
  'terminal',
  'controlHorizon',
  'delay',
  'margin',
  'estimator',
  'names',
] as const;
/** A corrected step lands this near to where it aims within two or three rollouts. */
const DEFAULT_MARGIN = 1e-6;

/** The design of the frame, with what makes the problem nonlinear. */
export interface CurvedDesign extends StagedDesign {
  /** As the user gave it; and as plans use it, with an h wherever the outputs are not the plain states. */
  given: CheckedModel;
  model: CheckedModel;
  structure: Structure;
  rests: boolean;
}

const identity = (size: number): number[][] => zeros(size).map((_, i) => unitRow(size, i));

/** D only marks the outputs that involve u, since that decides at which stages they are bounded. */
function frameOf(
  { dt, states, inputs, disturbances, outputs, h }: CheckedModel,
  involvesInput: boolean[],
): Model {
  const blank = (rows: number, columns: number): number[][] => zeros(rows).map(() => zeros(columns));
  return {
    time: 'discrete',
    dt,
    A: blank(states, states),
    B: blank(states, inputs),
    C: h ? blank(outputs!, states) : identity(states),
    D: zeros(outputs!).map((_, i) => zeros(inputs).fill(involvesInput[i] ? 1 : 0)),
    ...(disturbances > 0 && { Bd: blank(states, disturbances) }),
  };
}

/** Where each entry of [x; u; d] may lie: within its bounds, around its target. */
export function spansOf({ problem, bounds }: Posed, disturbances: number): Span[] {
  const open = { min: -Infinity, max: Infinity };
  const spans = (['state', 'input'] as const).flatMap((kind) =>
    problem.names[`${kind}s`].map((_, i) => {
      const { min, max } = bounds.find((each) => each.kind === kind && each.index === i) ?? open;
      return { centre: Math.max(min, Math.min(problem.target[kind]?.[i] ?? 0, max)), min, max };
    }),
  );
  return [...spans, ...zeros(disturbances).map((centre) => ({ centre, ...open }))];
}

function designFrom(
  posed: Posed,
  { given, model, structure, rests }: Pick<CurvedDesign, 'given' | 'model' | 'structure' | 'rests'>,
): CurvedDesign {
  const { states, inputs, outputs } = model;
  const entries = posed.problem.horizon * (states + inputs) * (2 * states + outputs!);
  checkLimit(
    'horizon',
    2 * entries,
    LIMITS.tableEntries,
    'table entries',
    'Shorten the horizon or reduce the model.',
  );
  if (rests) checkHolding(posed);
  // The filter is the controller's own, so the linear one is not designed.
  const { queue, margin, stages } = designOf({
    ...posed,
    problem: { ...posed.problem, estimator: undefined },
  });
  const asDisturbances = model.h && { Bd: zeros(states).map(() => zeros(outputs!)), Dd: identity(outputs!) };
  const frame = withLoads(posed.problem.model, asDisturbances);
  const [problem, bounds] = [{ ...posed.problem, model: frame }, expandBounds(posed.bounds, frame)];
  return { kind: 'staged', problem, bounds, posed, queue, margin, stages, given, model, structure, rests };
}

/** Refuses what would keep the last plan, with its last input held, from being a plan at the next sample. */
function checkHolding({ problem, bounds }: Posed): void {
  if (
    Array.isArray(problem.controlHorizon) &&
    problem.controlHorizon.slice(0, -1).some((length) => length > 1)
  )
    throw invalid(
      'controlHorizon',
      "a sample later the last plan does not fit the blocks, so there might be no way to stop. Give a number, or use terminal: 'none'.",
    );
  const moving = bounds.find(({ kind, min, max }) => kind === 'inputRate' && (min > 0 || max < 0));
  if (moving === undefined) return;
  throw invalid(
    'constraints.inputRate',
    `${moving.name} cannot be 0, so no plan can stay at rest. Let its bounds include 0, or use terminal: 'none'.`,
  );
}

/** Checks a problem, or the problem of a design. */
export function curvedDesignOf(value: unknown): CurvedDesign {
  const isDesign =
    typeof value === 'object' && value !== null && 'problem' in value && 'steadyState' in value;
  const problem = readObject(isDesign ? value.problem : value, 'problem', KEYS);
  const given = readNonlinearModel(problem.model);
  given.outputs ??= countOutputs(given);
  const rests = readChoice(problem.terminal, 'terminal', ['rest', 'none'], 'rest') === 'rest';
  const margin = problem.margin === undefined ? DEFAULT_MARGIN : problem.margin;
  const pose = (model: CheckedModel, involvesInput: boolean[]): Posed => {
    const posed = readProblem({ ...problem, model: frameOf(model, involvesInput), terminal: 'none', margin });
    return { ...posed, problem: { ...posed.problem, curved: true } };
  };
  const draft = pose(given, []);
  const model =
    !given.h && draft.problem.estimator?.offsetFree ? { ...given, h: (x: number[]): number[] => x } : given;
  const structure = structureOf(model, spansOf(draft, model.disturbances));
  return designFrom(pose(model, structure.involvesInput), { given, model, structure, rests });
}

/** The design after `update`. */
export function changedDesign(design: CurvedDesign, changes: unknown): CurvedDesign {
  if (readObject(changes, 'changes', ['model', 'weights', 'constraints']).model !== undefined)
    throw invalid(
      'model',
      'a nonlinear model cannot be replaced. Pass what changes as a measured disturbance, or make a new controller.',
    );
  return designFrom(changeProblem(design.posed, changes), design);
}

/** What the user sees of a design. */
export function describeCurved({ posed, given, rests }: CurvedDesign, warnings: string[]): NonlinearDesign {
  const { problem, bounds } = posed;
  const { horizon, delay, method, margin, names, target } = problem;
  const kind = rests ? 'rest' : 'none';
  const kept = Object.entries(problem).filter(([key]) => (KEYS as readonly string[]).includes(key));
  const [state, input] = (['state', 'input'] as const).map((key) =>
    names[`${key}s`].map((_, i) => target[key]?.[i] ?? 0),
  );
  return deepFreeze({
    problem: { ...Object.fromEntries(kept), horizon, model: { ...given }, terminal: kind },
    ...(warnings.length > 0 && { warnings }),
    ...{ dt: given.dt, horizon, delay, method, margin, names, bounds },
    steadyState: { state, input },
    terminal: { kind },
  });
}
