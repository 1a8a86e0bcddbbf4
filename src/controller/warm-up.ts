// An engine compiles only the paths that it has seen run, so a spare controller is led down all of them.
import { ReapError } from '../base/errors.js';
import { wallClock } from '../base/host.js';
import { entriesPerStage } from '../design/design.js';
import type { MpcDesign } from '../design/types.js';
import { apply, plus, zeros } from '../linalg/dense.js';
import { toArray } from '../linalg/flat.js';
import type { Budget, Status } from '../mpc/index.js';
import { ReapController } from './controller.js';
import type { Destination } from './types.js';

const DURATION_MS = 800;
/** Ends the rehearsal where the clock runs slow, as a test's may. */
const MAX_ROUNDS = 2000;
/** Where the clock stands still, a pass over this many table entries counts as a millisecond, which is its order of magnitude. */
const ENTRIES_PER_MS = 1e6;
/** What a call costs beside its passes, in table entries. */
const CALL_ENTRIES = 1e4;
/** After a jump a loop is followed for this many samples, and then put back at rest for as many. */
const SAMPLES = 6;
/** A jump that is solved within this deadline is safe to solve with none. */
const PROBE_MS = 5;
/** The filter and a first forecast need tables of their own. Above this size those would not be built in time. */
const MAX_EXTRA_ENTRIES = 1e6;

/** A spare controller in a loop with its model. */
class Rehearsal {
  private readonly design: MpcDesign;
  private readonly rest: Destination;
  /** Each state's half range, where it has one. */
  private readonly sizes: number[];
  private readonly out: Float64Array;
  private readonly first: number;
  /** Adapts until jumps are of every kind: free of the bounds, on them, and past all plans. */
  private reach: number = 0.5;
  private seed: number = 1;

  constructor(
    private readonly spare: ReapController,
    private readonly filters: boolean,
    private readonly timed: (budget?: Budget) => Budget | undefined,
    private readonly inTime: () => boolean,
  ) {
    this.design = spare.design;
    this.rest = spare.destination();
    this.sizes = this.rest.state.map(() => 1);
    for (const { kind, index, min, max } of this.design.bounds)
      if (kind === 'state' && max - min < Infinity) this.sizes[index] = (max - min) / 2;
    this.out = new Float64Array(this.rest.input.length);
    this.first = spare.now;
  }

  /** One jump of the state and the same calls, under each kind of budget. */
  round(): void {
    const jump = this.sizes.map((size) => this.reach * size * this.random() ** 3);
    const { seed } = this;
    const statuses = this.follow(jump, this.timed({ deadlineMs: PROBE_MS }));
    const solved = statuses.every((status) => status === 'optimal' || status === 'infeasible');
    this.reach = Math.min(1e3, this.reach * (solved && statuses[0] === 'optimal' ? 1.3 : 0.6));
    const [deadlineMs, maxIterations] = [0.03 * 10 ** this.random(), Math.round(2 + 2 * this.random())];
    const budgets: (Budget | undefined)[] = [{ deadlineMs }, { maxIterations, deadlineMs }];
    if (solved) budgets.push({ maxIterations }, undefined);
    for (const budget of budgets) {
      this.seed = seed;
      if (this.inTime()) this.follow(jump, this.timed(budget));
    }
  }

  /** Changes what can be changed without a new design, by a random share. */
  change(): void {
    const { spare, rest } = this;
    const { kind, posed } = spare.task.design;
    const near = (values: number[]): number[] =>
      values.map((value) => value + 0.1 * this.reach * this.random());
    const d = (): number[] => near(zeros(posed.problem.model.Bd?.[0].length ?? 0));
    const told = this.random() > 0;
    spare.now = this.first;
    spare.setTarget({ output: near(rest.output) });
    spare.setForecast({
      output: told ? [near(rest.output), near(rest.output)] : null,
      ...(d().length > 0 && { measuredDisturbance: told ? [d(), d()] : null }),
      ...(kind === 'staged' && { models: told ? [{}, { A: posed.problem.model.A }] : null }),
    });
    if (kind === 'staged') spare.update({ model: { A: posed.problem.model.A } });
  }

  private follow(jump: number[], budget: Budget | undefined): Status[] {
    const { spare, rest, out } = this;
    const { A, B } = this.design;
    spare.now = this.first;
    spare.reset(rest.state, { initialInput: rest.input, recover: true });
    const style = this.random();
    let error = jump;
    const statuses: Status[] = [];
    for (let k = 0; k < 2 * SAMPLES && this.inTime(); k++) {
      if (k === SAMPLES) error = zeros(jump.length);
      statuses.push(this.sample(error, style, budget));
      error = plus(apply(A, error), apply(B, plus(toArray(out), rest.input, -1)));
    }
    return statuses;
  }

  /** One sample, through the call that `style` picks. Its input is left in `out`. */
  private sample(error: number[], style: number, budget: Budget | undefined): Status {
    const { spare, rest, out } = this;
    const { observer } = spare.task.design;
    const measured = observer !== undefined && this.random() > -0.5;
    const y = plus(rest.output, apply(this.design.C, error));
    const values = measured ? observer.measured.map((i) => y[i]) : plus(rest.state, error);
    const given = this.random() > 0 ? values : Float64Array.from(values);
    const reading = measured && this.random() > 0.9 ? [null, ...values.slice(1)] : given;
    if (style > 0) {
      const status = measured
        ? spare.stepMeasuredInto(reading, out, budget)
        : spare.stepInto(given, out, budget);
      spare.nextInputInto(out);
      return status;
    }
    const wanted = rest.input.map((value) => value + this.reach * this.random());
    const filters = this.filters && style < -0.6;
    const { input, status } = measured
      ? filters
        ? spare.filterMeasured(reading, wanted, budget)
        : spare.stepMeasured(reading, budget)
      : filters
        ? spare.filter(given, wanted, budget)
        : spare.step(given, budget);
    if (style > -0.1) spare.setApplied(wanted);
    else if (style > -0.15) spare.plan();
    out.set(input);
    return status;
  }

  /** Between −1 and 1, by Lehmer's generator. */
  private random(): number {
    this.seed = (this.seed * 48271) % 2147483647;
    return this.seed / 1073741823.5 - 1;
  }
}

/** Runs every path that a controller can take on spare ones, for a fixed time or, where the clock stands still, as much work. */
export function warmUp(controller: ReapController): void {
  const { problem, bounds, kind } = controller.task.design;
  const entries = entriesPerStage(problem, bounds.length) * problem.horizon;
  const begun = wallClock.now();
  // A solve reads its clock about once in each pass over the tables, so a clock that counts its readings measures work.
  let countedMs = 0;
  const clock = (): number => (countedMs += (CALL_ENTRIES + entries) / ENTRIES_PER_MS);
  const timed = (budget?: Budget): Budget | undefined =>
    wallClock.now() === begun ? { deadlineMs: PROBE_MS, ...budget, clock } : budget;
  const inTime = (): boolean => Math.max(wallClock.now() - begun, countedMs) < DURATION_MS;
  const small = entries < MAX_EXTRA_ENTRIES;
  const same = new Rehearsal(controller.twin(), small && kind === 'invariant', timed, inTime);
  // A change costs as much as its forecast is long, so changes are made on a controller that has none.
  const changing = small && (problem.tracking || kind === 'staged');
  const other = changing
    ? new Rehearsal(
        new ReapController(controller.parts.another(controller.task.design)),
        kind === 'invariant',
        timed,
        inTime,
      )
    : same;
  for (let round = 0; round < MAX_ROUNDS && inTime(); round++) {
    try {
      if (changing && round % 12 === 2) other.change();
      (round % 3 === 2 ? other : same).round();
    } catch (error) {
      // What a controller refuses is no path to compile.
      if (!(error instanceof ReapError)) throw error;
    }
  }
}
