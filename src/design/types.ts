import type { DesignProgress } from '../base/effort.js';
import type { MatrixLike, VectorLike } from '../base/read.js';
import type { BoundedSignal, Constraints, SignalNames } from '../constraints/types.js';
import type { Estimator, EstimatorDesign } from '../estimator/types.js';
import type { GeneralTarget, Model, SteadyState, Target } from '../model/types.js';

/**
 * The weights of the cost. Each is symmetric and positive semidefinite, given whole, as its diagonal, or as a number
 * for that multiple of the identity.
 */
export interface Weights {
  /** On x − x̄. */
  Qx: MatrixLike;
  /** On u − ū. */
  Qu: MatrixLike;
  /** On u(k) − u(k−1). Zero by default. */
  Qdu?: MatrixLike;
  /** On y − r. Zero by default. */
  Qy?: MatrixLike;
  /** With `terminal: 'none'`: on x(N) − x̄, in place of Qx and Qy there. */
  QN?: MatrixLike;
  /** With `terminal: 'none'`: a charge on the largest value of each output in a plan. */
  peak?: PeakCharge;
  /** With `terminal: 'none'`: a cost finalPrice·x(N), such as minus the worth of stored energy. */
  finalPrice?: VectorLike;
}

/** For each output, a cost price·max(0, the largest y − above). Each field is a list, or one number for all. */
export interface PeakCharge {
  /** 0 or more. */
  price: VectorLike;
  /** The level that is already paid for. 0 by default. */
  above?: VectorLike;
}

/** A bounded disturbance: x⁺ = Ax + Bu + Ew with |wᵢ| ≤ boundᵢ at every sample. */
export interface Disturbance {
  /** One bound for each column of E. */
  bound: VectorLike;
  /** How w enters the sampled plant. The identity by default. */
  E?: MatrixLike;
  /** The largest error of each measurement, or of all: of each measured output with an `estimator`, and else of each state. */
  noise?: VectorLike;
}

/** A {@link Problem} that has Qx, Qu and a reference or an equilibrium, so that a program can read them unchecked. */
export interface MpcProblem {
  /** The plant. */
  model: Model;
  /** None by default. */
  constraints?: Constraints;
  /** The weights of the cost. */
  weights: Weights;
  /** N, the number of samples in a plan. */
  horizon: number;
  /** Where the plant should come to rest. */
  target: Target;
  /**
   * The terminal set. `'auto'`, the default, is prediction-based where that is quick to find, else Lyapunov-based with a warning. `'none'`
   * poses more problems, and gives up the proof that the loop stays feasible and converges.
   */
  terminal?: 'prediction' | 'lyapunov' | 'auto' | 'none';
  /** With `terminal: 'none'`: how many inputs a plan chooses, after which u is held. N by default. */
  controlHorizon?: number;
  /** How many samples ahead the prediction-based set may look: 500 by default. Without it `'auto'` is limited by its work instead. */
  maxOmega?: number;
  /** With 1, the default, an input acts one sample after its measurement; with 0, at once. */
  delay?: 0 | 1;
  /**
   * `'newton'`, the default, is an active-set method; `'gradient'` is the barrier flow of Amiri and Hosseinzadeh. With
   * `terminal: 'none'` the library chooses the method, and this sets only the default margin.
   */
  method?: 'newton' | 'gradient';
  /**
   * How far inside each bound the solver aims, as a fraction of the bound's distance from the steady state.
   * 1e-7 by default, and 0.01 for `'gradient'`.
   */
  margin?: number;
  /** Accept a pair (A, B) that is only stabilisable. */
  allowUncontrollable?: boolean;
  /** Design once for every target, so that `setTarget` works. */
  tracking?: boolean;
  /** Keep the constraints under every disturbance inside this bound. */
  disturbance?: Disturbance;
  /** Estimates the state from readings of the outputs, for `stepMeasured`. */
  estimator?: Estimator;
  /** Names for messages, listings and reports. */
  names?: Partial<SignalNames>;
}

/** A control problem. It survives `JSON.stringify` and `JSON.parse`. */
export interface Problem extends Omit<MpcProblem, 'weights' | 'target' | 'disturbance' | 'controlHorizon'> {
  /**
   * With `terminal: 'none'`: how many inputs a plan chooses, after which u is held; or the lengths of the blocks over which
   * u is held, of which the last lasts to the horizon's end. N by default.
   */
  controlHorizon?: number | ArrayLike<number>;
  /** Keep the constraints under every disturbance and every error of measurement inside these bounds. */
  disturbance?: Partial<Disturbance>;
  /** The weights of the cost, each zero by default. */
  weights?: Partial<Weights>;
  /** What the plant should do. Only `terminal: 'none'` can do without one. */
  target?: GeneralTarget;
}

/** The options of `designMpc`. */
export interface DesignOptions {
  /** Called as each stage of the design begins, and many times a second during the longest. What it throws ends the design. */
  onProgress?: (progress: DesignProgress) => void;
}

/** What `update` changes. The keys inside each part replace the old ones, and `null` removes an optional one. */
export interface ProblemChanges {
  /** Its sizes must stay. */
  model?: { [Key in keyof Model]?: Model[Key] | null };
  /** New weights. A `peak` with no price keeps the one that it has. */
  weights?: { [Key in keyof Weights]?: (Key extends 'peak' ? Partial<PeakCharge> : Weights[Key]) | null };
  /** Each group replaces the old one whole. */
  constraints?: { [Key in keyof Constraints]?: Constraints[Key] | null };
}

/** The prediction-based terminal set, H(x − x̄) ≤ h. */
export interface PredictionSet {
  /** Tells the two sets apart. */
  kind: 'prediction';
  /** ω*, the last sample ahead whose constraints shape the set. */
  omega: number;
  /** One row for each face. */
  H: number[][];
  /** One entry for each face. */
  h: number[];
}

/** The Lyapunov-based terminal set, (x − x̄)ᵀΨ(x − x̄) ≤ Γ. */
export interface LyapunovSet {
  /** Tells the two sets apart. */
  kind: 'lyapunov';
  /**
   * Ψ, with FᵀΨF − Ψ = −I for F = A + BK. Where that ellipsoid has no room for the `disturbance`, the right-hand side is
   * −diag(s)⁻², with sⱼ how far state j can go alone before a bound is met.
   */
  Psi: number[][];
  /** Γ; `Infinity` where nothing is bounded. */
  gamma: number;
}

/** The set in which every plan ends. */
export type TerminalSet = PredictionSet | LyapunovSet;

/** What happens after the horizon. With `terminal: 'none'`, Q_N is the last stage's weight, K is zero and the set has no face. */
export interface TerminalIngredients {
  /** Q_N, the terminal weight, from the Riccati equation. */
  QN: number[][];
  /** The terminal gain, with u = ū + K(x − x̄). `dlqr` has the opposite sign. */
  K: number[][];
  /** The terminal set around `steadyState`. */
  terminal: TerminalSet;
}

/** A checked problem with everything that is computed before the first sample. It is deeply frozen. */
export interface MpcDesign extends Readonly<TerminalIngredients> {
  /** The problem, with its defaults filled in. */
  readonly problem: MpcProblem;
  /** Present where the design is sound but gives less than it might: where `'auto'` took the smaller terminal set, or a dead time outlasts the horizon. */
  readonly warnings?: string[];
  /** The sampled A. */
  readonly A: number[][];
  /** The sampled B, without the dead time. */
  readonly B: number[][];
  /** C. */
  readonly C: number[][];
  /** D. */
  readonly D: number[][];
  /** The sampled Bd, where the model has one. */
  readonly Bd?: number[][];
  /** Dd, likewise. */
  readonly Dd?: number[][];
  /** The sampled offset, likewise. */
  readonly offset?: number[];
  /** The output offset, likewise. */
  readonly outputOffset?: number[];
  /** The sampling period, in seconds. */
  readonly dt: number;
  /** N. */
  readonly horizon: number;
  /** Samples between a measurement and its input. */
  readonly delay: 0 | 1;
  /** The solver's method. */
  readonly method: 'newton' | 'gradient';
  /** The margin in use. */
  readonly margin: number;
  /** The steady state of `problem.target`; with `tracking`, the admissible one nearest to it; with `terminal: 'none'`, the references x̄ and ū. */
  readonly steadyState: SteadyState;
  /** A name for every state, input and output. */
  readonly names: SignalNames;
  /** Every signal that has a bound. */
  readonly bounds: BoundedSignal[];
  /**
   * Present with `inputRate`, `Qdu` or `inputDelay`: the terminal ingredients over x − x̄, then the inputs on their way in the
   * order of `c2d`, then u(k−1) where rates matter, each less ū. The design's own `QN`, `K` and `terminal` are their parts for
   * past inputs of ū.
   */
  readonly extended?: TerminalIngredients;
  /** The filter, where the problem has an `estimator`. */
  readonly estimator?: EstimatorDesign;
}
