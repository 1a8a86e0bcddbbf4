// An engine compiles only the paths that it has seen run, so a spare controller is run in a loop with its model.
import { ReapError } from '../../base/errors.js';
import { wallClock } from '../../base/host.js';
import type { ReapController } from '../../controller/controller.js';
import { toArray } from '../../linalg/flat.js';
import type { Budget } from '../../mpc/index.js';
import { type CurvedDesign, spansOf } from '../design.js';
import { Sequence } from '../model/random.js';
import { CurvedPlant } from './plant.js';

const DURATION_MS = 800;
/** Ends the rehearsal where the clock stands still: so many stages of all samples together take about as long. */
const MAX_STAGES = 2e5;
/** A loop runs this many samples from its start. In the first half, an unknown load of up to this share of each range acts. */
const SAMPLES = 40;
const LOAD = 0.2;
/** The deadlines lie between these. */
const SHORTEST_MS = 0.02;
const LONGEST_MS = 5;

/** Rehearses from the state of the controller's plan, or with none from its target. Where the model fails there, it does nothing. */
export function warmUp(controller: ReapController<unknown>): void {
  const { posed, model, rests } = controller.task.design as CurvedDesign;
  const { estimator, horizon } = posed.problem;
  const begun = wallClock.now();
  const spans = spansOf(posed, 0);
  const centres = spans.map(({ centre }) => centre);
  const known = controller.lastStart();
  const x0 = known ? toArray(known.state) : centres.slice(0, model.states);
  const initialInput = known ? toArray(known.previous) : centres.slice(model.states);
  const random = new Sequence(0);
  const spare = controller.twin();
  const out = new Float64Array(model.inputs);
  let stages = 0;
  const inTime = (): boolean => wallClock.now() - begun < DURATION_MS && stages < MAX_STAGES;

  const sample = (plant: CurvedPlant, k: number): void => {
    const style = random.next();
    const deadlineMs = SHORTEST_MS * (LONGEST_MS / SHORTEST_MS) ** Math.abs(random.next());
    const budget: Budget = [{ maxIterations: 1 }, { maxIterations: 5, deadlineMs }, { deadlineMs }][
      k % (wallClock.now() > begun ? 3 : 2)
    ];
    const y = estimator && plant.output(toArray(out), spare.now);
    const given = y && style > -0.5 ? estimator.measured.map((i) => y[i]) : undefined;
    const x = style > 0.5 ? Float64Array.from(plant.state()) : plant.state();
    if (given) spare.stepMeasuredInto(given, out, budget);
    else if (rests && style < -0.8) out.set(spare.filter(x, toArray(out), budget).input);
    else if (style < -0.6) out.set(spare.step(x, budget).input);
    else spare.stepInto(x, out, budget);
  };
  const loop = (warmStart: number[][] | undefined): number[][] => {
    const plant = new CurvedPlant(undefined, x0, spare);
    spare.now = controller.now;
    spare.reset(x0, { initialInput, warmStart, recover: true });
    const { inputs } = spare.plan();
    const loads = spans
      .slice(model.states)
      .map(({ min, max }) => LOAD * random.next() * (max - min < Infinity ? max - min : 1));
    out.set(initialInput);
    try {
      for (let k = 0; k < SAMPLES && inTime(); k++, stages += horizon) {
        sample(plant, k);
        plant.step(
          loads.map((load, j) => out[j] + (2 * k < SAMPLES ? load : 0)),
          spare.now - 1,
        );
      }
    } catch (error) {
      if (!(error instanceof ReapError)) throw error;
    }
    return inputs;
  };
  try {
    for (let first: number[][] | undefined; inTime(); stages += horizon) first = loop(first);
  } catch (error) {
    // What a controller refuses is no path to compile.
    if (!(error instanceof ReapError)) throw error;
  }
}
