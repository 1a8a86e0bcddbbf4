import type { MatrixLike, VectorLike } from '../base/read.js';
import type { MatrixController } from '../controller/types.js';
import type { MpcDesign, Problem, ProblemChanges } from '../design/types.js';
import type { LiveOptions, Recording, SimulationOptions } from '../simulation/types.js';
import type { WithMatrices } from '../base/read.js';

/**
 * A function of the state, the input and the measured disturbance. The three lists are lent for the call: it may change them,
 * but must not keep them. It may return the same list every time.
 */
export type ModelFunction<Result = VectorLike> = (x: number[], u: number[], d: number[]) => Result;

/** The derivatives of f at a point. */
export interface Jacobian {
  /** ∂f/∂x, with a row for each entry of f. */
  A: MatrixLike;
  /** ∂f/∂u, likewise. */
  B: MatrixLike;
}

/** A plant x′ = f(x, u, d) in continuous time or x⁺ = f(x, u, d) in discrete time, with y = h(x, u, d). */
export interface NonlinearModel {
  /** A continuous model is integrated by Runge-Kutta steps, with u and d held. */
  time: 'continuous' | 'discrete';
  /** The sampling period, in seconds. A discrete model's is 1 by default. */
  dt?: number;
  /** The length of x. */
  states: number;
  /** The length of u. */
  inputs: number;
  /** The length of d, which is the forecast's `measuredDisturbance`. 0 by default. */
  disturbances?: number;
  /** The length of y. By default it is found by calling `h`. */
  outputs?: number;
  /** x′ or x⁺. Outside its domain it may return NaN or throw. */
  f: ModelFunction;
  /** The outputs, by default x. A curved constraint is a bound on one, and a curved cost a weight on one. */
  h?: ModelFunction;
  /** How many classical Runge-Kutta steps make a sample. 4 by default. */
  substeps?: number;
  /** The derivatives of f. Without it they come from differences. */
  jacobian?: ModelFunction<Jacobian>;
  /** The indices of the states that are angles, in radians. Their readings and targets count modulo 2π. */
  angles?: VectorLike;
}

/** A control problem with a nonlinear model. A reference that is weighted but not given is zero. */
export interface NonlinearProblem extends Pick<
  Problem,
  'constraints' | 'weights' | 'horizon' | 'target' | 'controlHorizon' | 'delay' | 'names'
> {
  /** The plant. */
  model: NonlinearModel;
  /** With `'rest'`, the default, every plan ends at rest, so there is always a way to stop. `'none'` asks nothing of its end. */
  terminal?: 'rest' | 'none';
  /** How far inside each hard bound the solver aims, as a fraction of the bound's size. 1e-6 by default. */
  margin?: number;
  /** Estimates the state by an extended Kalman filter, for `stepMeasured`. */
  estimator?: Problem['estimator'];
}

/** A checked nonlinear problem. It is frozen, and any function that takes a problem takes it too. */
export interface NonlinearDesign extends Pick<
  MpcDesign,
  'dt' | 'horizon' | 'delay' | 'method' | 'margin' | 'steadyState' | 'names' | 'bounds'
> {
  /** The problem, with its defaults filled in. */
  readonly problem: NonlinearProblem;
  /** How every plan ends. */
  readonly terminal: {
    /** The problem's `terminal`. */
    kind: 'rest' | 'none';
  };
  /** Present where `substeps` is too few: near the target, or after a first plan along that. */
  readonly warnings?: string[];
}

/** A controller for a nonlinear model. `maxIterations` counts linearisations, and `'optimal'` and `'infeasible'` are local. */
export interface NonlinearController extends Omit<MatrixController, 'design' | 'update'> {
  /** The design that it runs. After `update` it is the new one. */
  readonly design: NonlinearDesign;
  /** Changes the weights or the bounds. The input in force, the plan, the target, the forecast and the estimate carry over. */
  update(changes: WithMatrices<Omit<ProblemChanges, 'model'>>): void;
}

/** The options of `simulate`. */
export interface NonlinearLoopOptions extends WithMatrices<Omit<SimulationOptions, 'plant'>> {
  /** The true plant: a function that returns x(k+1), or a model of the same sizes. The problem's model by default. */
  plant?: SimulationOptions['plant'] | NonlinearModel;
}

/** The options of `simulateLive`. */
export interface NonlinearLiveOptions extends NonlinearLoopOptions, Pick<LiveOptions, 'speed' | 'signal'> {}

/** The record of a closed loop with a nonlinear model. */
export interface NonlinearSimulation extends Recording {
  /** The design that ran. */
  design: NonlinearDesign;
}
