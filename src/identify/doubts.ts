// The warnings that follow from a fit.
import { show } from '../base/errors.js';
import { dot } from '../linalg/dense.js';
import { listed } from './excitation.js';
import type { Data } from './fit/data.js';
import type { Estimate } from './fit/estimate.js';
import { isSlow } from './fit/modes.js';
import { noiseOf } from './fit/noise.js';
import { eliminate, triangle } from './fit/normal.js';
import { Products } from './fit/products.js';
import type { Task } from './fit/search.js';
import { drivesOf, effectOf } from './fit/shape.js';
import { combined, indices, present, rms, type Series, spread } from './series.js';
import type { Signals } from './signals.js';

/** Below this fit the model misses over a tenth of an output's variance. */
const POOR_FIT = 68;
/** A response has a gain, a dead time, and a pole or two with their zeros. An effect must be worth this many parameters. */
const RESPONSE_PARAMETERS = 5;
/** An effect needs no test where the errors are below this share of it. A smooth output's own past predicts it too well for one. */
const PLAIN = 0.1;
/** Once some response is proved, another needs no test if it is this many times the errors. */
const LARGE = 2;
/** A drift is worth a warning from this share of an output's standard deviation, where it costs the fit five points. */
const NOTABLE_DRIFT = 0.05;

/** What the warnings are drawn from. */
export interface Evidence {
  log: Signals;
  task: Task;
  estimate: Estimate;
  /** The fit of each output on the samples held out. */
  heldOutFit: number[];
  drifts: Series[];
}

/**
 * Granger's test: whether an output is easier to predict from its own past and an `effect` than from its past alone. A wander that
 * an input happens to resemble can fit a free run well, and fails this.
 */
function helps(effect: Series, residual: Series): boolean {
  const output = present(combined(residual, effect, 1));
  const cause = effect.filter((_, k) => !Number.isNaN(residual[k]));
  if (rms(residual) < PLAIN * spread(output)) return true;
  const lags = noiseOf(output).filter.length;
  const count = output.length - lags;
  const past = (signal: Series): Series[] =>
    indices(lags + 1).map((from) => signal.subarray(from, from + count));
  const own = past(output);
  const signals = [new Float64Array(count).fill(1), ...own.slice(0, -1), ...past(cause), own[lags]];
  const normal = triangle(signals.length);
  const columns = signals.map((_, i) => ({ unknown: i, places: [i], factors: [1] }));
  new Products({ count, show: (signal) => signal }).extended(signals).addTo(normal, columns, 1);
  eliminate(normal, signals.length - 1);
  // The last row now has what each signal explains beyond those before it, and then the square of the rest.
  const last = normal[signals.length - 1];
  const explained = last.subarray(lags + 1, -1);
  const evidence = count * Math.log(1 + dot(explained, explained) / Math.abs(last[signals.length - 1]));
  return evidence > explained.length + RESPONSE_PARAMETERS * Math.log(count);
}

function unproved(
  { inputs, disturbances, outputs }: Signals,
  data: Data,
  { fit, residuals }: Estimate,
): string[] {
  const effects = drivesOf(data, fit)
    .slice(0, -1)
    // Taken from its first level, a channel's effect has none of the first state's in it.
    .map((drive, j) =>
      effectOf(
        fit,
        j,
        drive.map((value) => value - drive[0]),
      ),
    );
  const proved = effects.map((own) => own.map((effect, i) => helps(effect, residuals[i])));
  const deaf = outputs.filter((_, i) => {
    const all = effects.map((own) => own[i]).reduce((sum, effect) => combined(sum, effect, 1));
    return !proved.some((own) => own[i]) && !helps(all, residuals[i]);
  });
  const idle =
    deaf.length < outputs.length
      ? [...inputs, ...disturbances].filter(
          (_, j) =>
            !proved[j].includes(true) &&
            effects[j].every((effect, i) => spread(effect) < LARGE * rms(residuals[i])),
        )
      : [];
  return [
    ...deaf.map(
      ({ name }) =>
        `${name} shows no response to ${listed(inputs)} that noise could not have made, so do not trust its model. ` +
        'Check the columns, and make larger or more steps.',
    ),
    ...idle.map(
      ({ name }) =>
        `${name} shows no effect that noise could not have made, so its gain and even its sign are uncertain. ` +
        'Log larger or more moves of it, or leave it out.',
    ),
  ];
}

/** Each reason to doubt a fit, with its remedy. */
export function doubtsOf({ log, task, estimate, heldOutFit, drifts }: Evidence): string[] {
  const { fit, feedback } = estimate;
  const warnings = unproved(log, task.data, estimate);
  log.outputs.forEach(({ name }, i) => {
    const overall = 100 * (1 - rms(estimate.residuals[i]));
    if (Math.min(heldOutFit[i], overall) < POOR_FIT) {
      warnings.push(
        `${name} has a poor fit: ${heldOutFit[i].toFixed(0)} on the held-out data, where 100 is exact. Make larger steps if it is ` +
          'noisy, keep nearer to one operating point if the plant is nonlinear, or log what else acts on it as a disturbance.',
      );
    }
    if (rms(drifts[i]) > NOTABLE_DRIFT) {
      warnings.push(
        `${name} drifts in a way that no input explains. The model leaves the drift out, which lowers its fit. ` +
          'Log the cause as a disturbance, or let offsetFree follow it.',
      );
    }
  });
  if (fit.modes.some((mode) => !mode.role && isSlow(mode, log.samples))) {
    warnings.push(
      'The log is too short to show the slowest response settle, so the steady gains are extrapolated. Log for longer, and hold ' +
        'some steps until the outputs rest.',
    );
  }
  log.inputs.forEach(({ name }, j) => {
    if (task.delays || fit.delays[j] < task.longestDelay) return;
    warnings.push(
      `The dead time of ${name} is the longest that was tried, ${show(task.longestDelay * log.dt)}. If it may be longer, give ` +
        'inputDelay, a longer log or a longer dt.',
    );
  });
  if (feedback) {
    warnings.push(
      'The inputs answer the outputs, as under feedback, while something unmeasured acts on the plant. The fit allows for that, ' +
        'but is less certain. Step the setpoint often, or log with the controller off.',
    );
  }
  return warnings;
}
