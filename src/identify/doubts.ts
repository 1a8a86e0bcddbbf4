// The warnings that follow from a fit.
import { show } from '../base/errors.js';
import { listed } from './excitation.js';
import type { Data } from './fit/data.js';
import type { Estimate } from './fit/estimate.js';
import { isRuled } from './fit/feedback.js';
import { improvement } from './fit/granger.js';
import { isSlow } from './fit/modes.js';
import { isWhite, noiseOf } from './fit/noise.js';
import type { Task } from './fit/search.js';
import { delayed, drivesOf, effectOf, type Fit } from './fit/shape.js';
import { average, combined, least, rms, type Series, spread } from './series.js';
import type { Signals } from './signals.js';

/** Below this fit the model misses over a tenth of an output's variance. */
const POOR_FIT = 68;
/** A response is looked for up to this many samples before its dead time ends. Each one weakens the test. */
const EARLIEST = 10;
/** An effect needs no test where the errors are below this share of it. With no noise, an output's own past predicts it too well for one. */
const EXACT = 1e-4;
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
 * Whether a channel's `effect` on an output is more than chance. Where the errors are white, it must make the output easier to predict
 * than its own past does. Where they are not, the fit may have bent the effect around a wander, so the channel itself must do that.
 */
function isProved(channel: Series, delay: number, effect: Series, residual: Series): boolean {
  const output = combined(residual, effect, 1);
  if (rms(residual) < EXACT * spread(output)) return true;
  const { length } = noiseOf(output).filter;
  const white = isWhite(noiseOf(residual));
  // The dead time of a small model is too long, as it stands for lags too.
  const early = white ? 0 : Math.min(Math.ceil(delay / 2), EARLIEST);
  const cause = white ? effect : delayed(channel, delay - early + 1, channel[0]);
  const { ratio, count, terms } = improvement(output, [cause], length + early);
  // By chance the left side is χ², which passes this bound once in eˣ trials at most (Laurent and Massart, 2000). The fit has picked
  // the best of up to `count` dead times, so x = 2·log(count) leaves one log of noise in `count`.
  const x = 2 * Math.log(count);
  return count * Math.log(ratio) > terms + 2 * Math.sqrt(terms * x) + 2 * x;
}

/**
 * What a channel does to each output. From its mean it has a transient that the first state may cancel, and from its first level a
 * ramp that an integrator's constant may cancel. Neither is evidence, so this is the smaller of the two.
 */
function ownEffect(fit: Fit, channel: number, drive: Series): Series[] {
  const [fromMean, fromFirst] = [average(drive), drive[0]].map((level) =>
    effectOf(
      fit,
      channel,
      drive.map((value) => value - level),
    ),
  );
  return fromMean.map((effect, i) => least([effect, fromFirst[i]], spread));
}

function unproved(
  { inputs, disturbances, outputs }: Signals,
  data: Data,
  { fit, residuals }: Estimate,
): string[] {
  const effects = drivesOf(data, fit)
    .slice(0, -1)
    .map((drive, j) => ownEffect(fit, j, drive));
  const proved = effects.map((own, j) =>
    own.map((effect, i) => isProved(data.channels[j], fit.delays[j] ?? 0, effect, residuals[i])),
  );
  const deaf = outputs.filter((_, i) => !proved.some((own) => own[i]));
  const isIdle = (j: number): boolean =>
    effects[j].every((effect, i) => !proved[j][i] && spread(effect) < LARGE * rms(residuals[i]));
  const idle = deaf.length < outputs.length ? [...inputs, ...disturbances].filter((_, j) => isIdle(j)) : [];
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
  const ruled = log.inputs.filter((_, j) => isRuled(task.data, j));
  if (ruled.length > 0) {
    warnings.push(
      `The outputs alone decide ${listed(ruled)}, as under feedback with a fixed setpoint. Such a log shows the controller and not ` +
        'the plant, so do not trust the model. Step the setpoint, or add steps to the input.',
    );
  } else if (feedback) {
    warnings.push(
      'The inputs answer the outputs, as under feedback, while something unmeasured acts on the plant. The fit allows for that, ' +
        'but is less certain. Step the setpoint often, or log with the controller off.',
    );
  }
  return warnings;
}
