import { invalid, show } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { readFunction, readObject, readSizes } from '../base/read.js';
import { splitDelay } from '../model/model.js';
import { readWhole } from '../report/options.js';
import { compareSignals } from './compare.js';
import { covariancesOf } from './covariances.js';
import { doubtsOf } from './doubts.js';
import { checkIndependence, isConstant, requireMovement, requireReadings } from './excitation.js';
import { type Data, readingCounts, scaledData } from './fit/data.js';
import { type Estimate, estimate } from './fit/estimate.js';
import type { Task } from './fit/search.js';
import { type Fit, runOf } from './fit/shape.js';
import { LOG_LIMITS } from './limits.js';
import { modelOf, realise } from './realise.js';
import { type Screened, screenByModel, screenByNoise } from './sensors.js';
import { combined, indices, present, type Series, total } from './series.js';
import { readSignals, type Signals } from './signals.js';
import type { HeldOut, Identification, IdentifyOptions, IdentifyProgress, Log } from './types.js';

/** With fewer readings for each number that is fitted, a model of pure noise explains over an eighth of it. */
const READINGS_PER_PARAMETER = 8;
/** A dead time is looked for up to this share of the log, which leaves time for the response. */
const DELAY_SHARE = 1 / 5;

/** The options, with dead times in samples. */
type Wishes = Pick<Task, 'order' | 'delays'>;

function readOrder(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  const order = readWhole(value, 'options.order', 1, Infinity);
  checkLimit('options.order', order, LOG_LIMITS.order, 'states', 'Give fewer, or leave it out.');
  return order;
}

function readDelays(value: unknown, { dt, inputs }: Signals, order: number): number[] | undefined {
  if (value === undefined) return undefined;
  const field = 'options.inputDelay';
  const delays = readSizes(value, field, inputs.length, 'a dead time').map((delay, j) => {
    const { samples, early } = splitDelay(delay, dt);
    if (early === 0) return samples;
    throw invalid(
      `${field}[${j}]`,
      `found ${delay}, which is ${show(delay / dt)} samples. Give a multiple of the log's dt, such as ${Math.round(delay / dt) * dt}.`,
    );
  });
  checkLimit(
    field,
    total(delays) + order,
    LIMITS.states,
    'states, one for each sample of dead time included,',
    'Use a longer dt.',
  );
  return delays;
}

/**
 * The readings of each output that a model of this order needs. An output has a level; each input has a dead time; and each state
 * has a pole, a first value, and a gain for each input and disturbance, to which all the outputs contribute.
 */
function readingsFor(
  { inputs, disturbances, outputs }: Signals,
  { delays = [0] }: Wishes,
  order: number,
): number {
  const perState = 2 + inputs.length + disturbances.length;
  return (
    READINGS_PER_PARAMETER * (1 + inputs.length + Math.ceil(order / outputs.length) * perState) +
    Math.max(...delays)
  );
}

function taskFor(log: Signals, wishes: Wishes, onStep: Task['onStep']): Task {
  const data = scaledData(log);
  const readings = Math.min(...readingCounts(data));
  const room = LIMITS.states - total(wishes.delays ?? []);
  const mostOrder = indices(Math.min(LOG_LIMITS.order, room)).filter(
    (i) => readingsFor(log, wishes, i + 1) <= readings,
  ).length;
  const longestDelay = Math.floor(
    Math.min(DELAY_SHARE * log.samples, (LIMITS.states - LOG_LIMITS.order) / log.inputs.length),
  );
  return { ...wishes, data, mostOrder, longestDelay, onStep };
}

/** The free run of a fit in the log's own units. */
function ownRun(data: Data, fit: Fit): Series[] {
  return runOf(data, fit).map((run, i) =>
    run.map((y) => data.outputScales[i].centre + data.outputScales[i].size * y),
  );
}

function heldOutOf(data: Data, { heldOut: { from, to, fit, errors } }: Estimate): HeldOut {
  const run = ownRun(data, fit);
  return {
    from,
    to,
    fit: errors.map((error) => 100 * (1 - Math.sqrt(error))),
    outputs: indices(to - from).map((k) => run.map((y) => y[from + k])),
  };
}

/**
 * Finds a linear model of a plant from a log of it: the order, each input's dead time, the operating point and the noise. The
 * model is stable, but for integrators. Read the `warnings` before you trust it.
 *
 * @throws `ReapError` where the log is too short, where an input never moves, and where inputs move together.
 *
 * @example
 * ```ts
 * import { identify } from 'reap-ts/identify';
 *
 * const inputs = Array.from({ length: 200 }, (_, k) => (k % 50 < 25 ? 0 : 60));
 * let temperature = 20;
 * const outputs = inputs.map((_, k) => (temperature += 0.1 * (20 + 0.5 * (inputs[k - 4] ?? 0) - temperature)));
 * const { model, order, warnings } = identify({ dt: 2, inputs, outputs });
 * console.log(order, model.inputDelay, warnings); // 1 [6] []
 * ```
 */
export function identify(log: Log, options: IdentifyOptions = {}): Identification {
  const signals = readSignals(log);
  const given = readObject(options, 'options', ['order', 'inputDelay', 'onProgress']);
  const order = readOrder(given.order);
  const wishes = { order, delays: readDelays(given.inputDelay, signals, order ?? 1) };
  const onProgress = readFunction<IdentifyOptions['onProgress']>(given.onProgress, 'options.onProgress');
  const needed = readingsFor(signals, wishes, order ?? 1);
  requireReadings(signals, needed, order ? `a model of order ${order}` : 'the smallest model');
  requireMovement(signals);

  const progress: IdentifyProgress = { stage: 'search', order: 0, steps: 0 };
  const begin = (stage: IdentifyProgress['stage']): void => void (progress.stage = stage);
  const onStep = (states: number): void =>
    onProgress?.({ ...progress, order: states, steps: ++progress.steps });
  const warnings = [...signals.warnings];
  /** The log without the false readings that were found, each of which gets its warning. */
  const trusting = (from: Signals, outputs: Screened[]): Signals => {
    const lost = outputs.find(({ signal }) => present(signal.values).length < needed || isConstant(signal));
    if (lost)
      throw invalid(
        lost.signal.field,
        `too few true readings are left for a model. ${lost.warnings.join(' ')}`,
      );
    warnings.push(...outputs.flatMap((output) => output.warnings));
    return { ...from, outputs: outputs.map(({ signal }) => signal) };
  };

  let trusted = trusting(signals, signals.outputs.map(screenByNoise));
  let task = taskFor(trusted, wishes, onStep);
  warnings.push(...checkIndependence(trusted, task.data, wishes.delays ? 0 : task.longestDelay));
  let found = estimate(task, begin);
  const rescreened = ownRun(task.data, found.fit).map((run, i) => screenByModel(trusted.outputs[i], run));
  if (rescreened.some((output) => output.warnings.length > 0)) {
    trusted = trusting(trusted, rescreened);
    task = taskFor(trusted, wishes, onStep);
    found = estimate(task, begin);
  }

  begin('estimator');
  const { data } = task;
  const plant = realise(data, found.fit);
  const model = modelOf(data, plant, found.fit.delays, signals.dt);
  const unexplained = found.residuals.map((residual, i) => combined(residual, plant.drifts[i], 1));
  const heldOut = heldOutOf(data, found);
  warnings.push(
    ...doubtsOf({ log: trusted, task, estimate: found, heldOutFit: heldOut.fit, drifts: plant.drifts }),
  );
  return {
    model,
    estimator: covariancesOf(data, plant, unexplained, () => onStep(model.A.length)),
    order: model.A.length,
    fit: compareSignals(model, signals).fit,
    heldOut,
    warnings,
  };
}
