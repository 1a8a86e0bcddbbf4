import { invalid } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { readCount, readFunction, readVector } from '../base/read.js';
import { dependsOnStateAlone, isSoft } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import type { ReapController } from '../controller/controller.js';
import type { StepResult } from '../controller/types.js';
import { readReading } from '../estimator/read.js';
import type { Reading } from '../estimator/types.js';
import type { Schedule } from '../forecast/schedule.js';
import { plus, zeros } from '../linalg/dense.js';
import { type Budget, checkBudget } from '../mpc/index.js';
import { CostMeter } from './costs.js';
import type { TruePlant } from './plant.js';
import { boundsAt, excessOf, recordForecast } from './schedule.js';
import type { LoopOptions, RecordedDesign, Recording, SimulationStep } from './types.js';

/** The keys of `LoopOptions`. */
export const SIMULATION_KEYS = [
  'x0',
  'steps',
  'budget',
  'initialInput',
  'warmStart',
  'recover',
  'plant',
  'sensor',
  'initialEstimate',
  'load',
  'disturbance',
  'wanted',
  'target',
  'forecast',
  'onStep',
] as const;

/** The record of a loop whose design the user sees as `Described`. */
export type RecordOf<Described> = Recording & { design: Described };

/** A controller and a plant, run one sample at a time, with the record so far. */
export class ClosedLoop<Described extends RecordedDesign> {
  readonly record: RecordOf<Described>;
  readonly steps: number;
  private readonly callbacks: Pick<
    LoopOptions,
    'budget' | 'sensor' | 'load' | 'disturbance' | 'wanted' | 'target' | 'onStep'
  >;
  private readonly meter: CostMeter = new CostMeter();
  private valuesLeft: number;
  /** The input that acts when the next reading is taken. */
  private inForce: number[];
  /** The next sample's load and reading, where they have been asked for early. */
  private sensed: { load: number[]; reading: Reading } | undefined;

  /** `options` must have no unknown key. */
  constructor(
    private readonly controller: ReapController<Described>,
    private readonly plant: TruePlant,
    options: Omit<LoopOptions, 'plant'>,
  ) {
    const { budget, initialInput, warmStart, recover } = options;
    this.steps = readCount(options.steps, 'options.steps', 0, LIMITS.samples);
    if (budget !== undefined && typeof budget !== 'function') checkBudget(budget, 'options.budget');
    this.callbacks = {
      budget: typeof budget === 'object' ? { ...budget } : budget,
      sensor: readFunction(options.sensor, 'options.sensor'),
      load: readFunction(options.load, 'options.load'),
      disturbance: readFunction(options.disturbance, 'options.disturbance'),
      wanted: readFunction(options.wanted, 'options.wanted'),
      target: readFunction(options.target, 'options.target'),
      onStep: readFunction(options.onStep, 'options.onStep'),
    };
    const { estimator, tracking, terminal, names } = controller.task.design.posed.problem;
    const [states, inputs, outputs] = [names.states.length, names.inputs.length, names.outputs.length];
    const estimated = estimator ? states + controller.parts.start.load.length : 0;
    const values = this.steps * (plant.size + estimated + inputs + outputs);
    checkLimit('options.steps', values, LIMITS.recordedValues, 'recorded values', 'Simulate fewer samples.');
    this.valuesLeft = LIMITS.recordedValues;
    if (options.target !== undefined && !tracking && terminal !== 'none') {
      throw invalid('options.target', 'the design has one fixed target. Set tracking: true in the problem.');
    }
    for (const key of ['sensor', 'initialEstimate'] as const) {
      if (options[key] !== undefined && !estimator)
        throw invalid(
          `options.${key}`,
          'the controller is handed the true state. Add estimator: {} to the problem.',
        );
    }

    if (options.forecast !== undefined) this.controller.setForecast(options.forecast);
    if (options.wanted !== undefined && this.controller.task.forecast.input)
      throw invalid(
        'options.wanted',
        'the forecast has references for the inputs too. Give one or the other.',
      );
    if (this.steps > 0) this.retarget(0);
    this.inForce =
      initialInput === undefined ? zeros(inputs) : readVector(initialInput, 'options.initialInput', inputs);
    this.plant.hold(this.inForce);
    const { initialEstimate } = options;
    if (initialEstimate === undefined && this.plant.hasOwnStates) this.sensed = this.sense(0);
    const x0 =
      initialEstimate === undefined
        ? this.plant.state()
        : readVector(initialEstimate, 'options.initialEstimate', states);
    this.controller.restart(this.sensed ? this.sensed.reading : x0, this.sensed !== undefined, {
      initialInput,
      warmStart,
      recover,
    });
    this.plant.hold((this.inForce = this.controller.inputInForce()));
    this.record = {
      design: controller.design,
      time: [0],
      states: [this.plant.state()],
      inputs: [],
      outputs: [],
      costs: [],
      iterations: [],
      statuses: [],
      sigma: [],
      initialInput: this.controller.inputInForce(),
      targets: [{ k: 0, ...this.controller.destination() }],
      totalCost: 0,
      costParts: this.meter.parts,
      maxViolation: 0,
      softViolation: 0,
      ...(estimator && { estimates: [] }),
      ...(estimator?.offsetFree && { estimatedDisturbances: [] }),
      ...(this.plant.hasOwnStates && { ownStates: true }),
    };
    this.arrive(0);
  }

  /** Runs every sample. */
  run(): RecordOf<Described> {
    for (let k = 0; k < this.steps; k++) this.advance();
    return this.record;
  }

  /** Runs the next sample. */
  advance(): SimulationStep {
    const { controller, plant, record } = this;
    const { budget, disturbance, onStep } = this.callbacks;
    const { dt, delay } = record.design;
    const k = record.inputs.length;
    const x = record.states[k];
    if (k > 0 && (this.retarget(k) || this.schedule)) this.noteDestination(k);

    const sigma: number[] = (controller.trace = []);
    const { load, reading } = this.sensed ?? this.sense(k);
    this.sensed = undefined;
    const limits = typeof budget === 'function' ? budget(k) : budget;
    const result = this.decide(x, reading, limits, k);
    const estimate = record.estimates && controller.estimate();
    const u = result.input;
    this.inForce = [...(delay ? result.nextInput : u)];
    this.valuesLeft -= sigma.length;
    if (this.valuesLeft < 0) {
      const recorded = LIMITS.recordedValues - this.valuesLeft;
      checkLimit('options.budget', recorded, LIMITS.recordedValues, 'step sizes', 'Lower maxIterations.');
    }
    const y = plant.output(plus(u, load), k);
    const push = disturbance && readVector(disturbance(k), `options.disturbance(${k})`, plant.size);
    plant.step(plus(u, load), k, push);
    const next = plant.state();

    const previous = record.inputs[k - 1] ?? record.initialInput;
    const [seen, last] = plant.hasOwnStates ? [estimate!.state, estimate!.state] : [x, next];
    const references = plant.nearest?.(record.targets.at(-1)!, seen, y) ?? record.targets.at(-1)!;
    this.meter.add(controller.task, { k, x: seen, u, y, previous }, references, this.bounds(k), last);
    record.totalCost = this.meter.total();
    this.checkBounds(k, false, x, u, previous, y);
    record.time.push((k + 1) * dt);
    record.states.push(next);
    record.inputs.push([...u]);
    record.outputs.push(y);
    record.costs.push(result.cost);
    record.iterations.push(result.iterations);
    record.statuses.push(result.status);
    record.sigma.push(sigma.slice());
    record.estimates?.push([...estimate!.state]);
    record.estimatedDisturbances?.push([...estimate!.disturbance]);
    this.arrive(k + 1);

    const step = {
      ...result,
      k,
      time: k * dt,
      state: [...x],
      output: [...y],
      nextState: [...next],
      ...(estimate && { estimate }),
    };
    onStep?.(step);
    return step;
  }

  private decide(x: number[], reading: Reading, budget: Budget | undefined, k: number): StepResult {
    const { controller, record } = this;
    const { estimator, delay } = controller.task.design.problem;
    const { wanted: driver } = this.callbacks;
    if (driver === undefined)
      return estimator ? controller.stepMeasured(reading, budget) : controller.step(x, budget);
    const wanted = readVector(driver([...x], k), `options.wanted(x, ${k})`, this.inForce.length);
    // A wish stands beside the input that it decided, and the last row holds.
    const rows = ((record.references ??= {}).input ??= [wanted.map(() => null)]);
    rows[k + delay] = wanted;
    rows[k + 1] = [...wanted];
    return estimator
      ? controller.filterMeasured(reading, wanted, budget)
      : controller.filter(x, wanted, budget);
  }

  private retarget(k: number): boolean {
    const { target } = this.callbacks;
    const wanted = target?.(k);
    if (wanted !== undefined) this.controller.setTarget(wanted);
    return wanted !== undefined;
  }

  private noteDestination(k: number): void {
    const { targets } = this.record;
    const destination = this.controller.destination();
    if (JSON.stringify({ k, ...destination }) !== JSON.stringify({ ...targets.at(-1), k })) {
      targets.push({ k, ...destination });
    }
  }

  private get schedule(): Schedule | undefined {
    return this.controller.task.schedule;
  }

  /** The load and the reading of the sample k. */
  private sense(k: number): { load: number[]; reading: Reading } {
    const { sensor, load: loadAt } = this.callbacks;
    const { length } = this.inForce;
    const load = loadAt ? readVector(loadAt(k), `options.load(${k})`, length) : zeros(length);
    const { estimator } = this.controller.task.design.problem;
    if (estimator === undefined) return { load, reading: null };
    const y = this.plant.output(plus(this.inForce, load), k);
    const measured = estimator.measured.map((i) => y[i]);
    const reading = sensor ? sensor(measured, k) : measured;
    return { load, reading: readReading(reading, `options.sensor(y, ${k})`, measured.length) };
  }

  private bounds(k: number): BoundedSignal[] {
    const all = boundsAt(this.record.design.bounds, this.schedule, k);
    return this.plant.hasOwnStates
      ? all.filter(({ kind, Gx }) => kind === 'output' || Gx.every((entry) => entry === 0))
      : all;
  }

  /** Records what is known of a sample as soon as its state is. */
  private arrive(k: number): void {
    const { record, schedule, inForce } = this;
    if (schedule) recordForecast(record, schedule, k);
    this.checkBounds(k, true, record.states[k], inForce, inForce, this.plant.output(inForce, k));
  }

  /** Checks the signals that the state alone decides, or the others. */
  private checkBounds(
    k: number,
    ofState: boolean,
    x: number[],
    u: number[],
    previous: number[],
    y: number[],
  ): void {
    for (const signal of this.bounds(k).filter((each) => dependsOnStateAlone(each) === ofState)) {
      const excess = excessOf(signal, x, u, previous, y);
      const key = isSoft(signal) ? 'softViolation' : 'maxViolation';
      if (excess > this.record[key]) this.record[key] = excess;
    }
  }
}
