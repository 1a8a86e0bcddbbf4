// Dead time as states: the inputs that are on their way to the plant wait in a queue that follows the model's own states.
import { checkLimit, LIMITS } from '../base/limits.js';
import type { WithMatrices } from '../base/read.js';
import { dot, zeros } from '../linalg/dense.js';
import { discretised, readModel, sampledRows, splitDelay } from './model.js';
import type { FullModel, Model } from './types.js';

/** For each input, how many of its past values the plant still needs. */
export function queueLengths({ A, B, dt, inputDelay }: FullModel): number[] {
  const lengths = B[0].map((_, j) => splitDelay(inputDelay?.[j] ?? 0, dt).samples);
  checkLimit(
    'model.inputDelay',
    lengths.reduce((sum, length) => sum + length, A.length),
    LIMITS.states,
    'states, one for each sample of dead time included,',
    'Use a longer dt.',
  );
  return lengths;
}

/**
 * What a sample adds to the state when an input changes `early`·dt before the sample's end: for each unit of the `older`
 * value, and of the `newer` one.
 */
export function heldInParts(
  model: FullModel,
  input: number,
  early: number,
  field?: string,
): Record<'older' | 'newer', number[]> {
  const n = model.A.length;
  const [head, tail] = [1 - early, early].map((share) =>
    sampledRows({ ...model, dt: share * model.dt }, field),
  );
  const gained = head.map((row) => row[n + input]);
  return { older: tail.map((row) => dot(gained, row)), newer: tail.map((row) => row[n + input]) };
}

/**
 * The same plant with no dead time. Its state is x, then u₁(k−1) … u₁(k−lengths₁), then the same for each other input.
 * A model with no queue is returned as it is, and any other is discrete.
 */
export function withQueue(
  model: FullModel,
  lengths: number[] = queueLengths(model),
  field?: string,
): FullModel {
  const waiting = lengths.reduce((sum, length) => sum + length, 0);
  if (waiting === 0) return model;
  const { inputDelay, ...sampled } = discretised(model, field);
  const [n, p] = [model.A.length, lengths.length];
  const wider = (rows: number[][]): number[][] => rows.map((row) => [...row, ...zeros(waiting)]);
  const longer = (rows: number[][]): number[][] => [
    ...rows,
    ...zeros(waiting).map(() => zeros(rows[0].length)),
  ];
  const blank = (rows: number[][]): number[][] => rows.map(() => zeros(p));
  const [A, B, C, D] = [
    longer(wider(sampled.A)),
    longer(blank(sampled.B)),
    wider(sampled.C),
    blank(sampled.D),
  ];

  for (let j = 0, first = n; j < p; first += lengths[j++]) {
    /** Lets the rows of [onState onInput] take uⱼ(k − age) with these factors. */
    const tap = (onState: number[][], onInput: number[][], age: number, factors: number[]): void =>
      factors.forEach((factor, i) =>
        age > 0 ? (onState[i][first + age - 1] = factor) : (onInput[i][j] = factor),
      );
    for (let age = 0; age < lengths[j]; age++) tap([A[first + age]], [B[first + age]], age, [1]);
    const { samples, early } = splitDelay(inputDelay?.[j] ?? 0, model.dt);
    const parts = early > 0 ? heldInParts(model, j, early, field) : undefined;
    tap(A, B, samples, parts?.older ?? sampled.B.map((row) => row[j]));
    if (parts) tap(A, B, samples - 1, parts.newer);
    tap(
      C,
      D,
      samples,
      sampled.D.map((row) => row[j]),
    );
  }
  const { Bd, offset } = sampled;
  return {
    ...sampled,
    A,
    B,
    C,
    D,
    ...(Bd && { Bd: longer(Bd) }),
    ...(offset && { offset: [...offset, ...zeros(waiting)] }),
  };
}

/**
 * The model discretised by zero-order hold, with C and D filled in. A discrete model comes back as a copy. An `inputDelay`
 * becomes further states after the model's own: u₁(k−1), u₁(k−2), …, and then those of each other input.
 *
 * @example
 * ```ts
 * import { c2d } from 'reap-ts';
 *
 * const { A, B } = c2d({ time: 'continuous', dt: 0.5, A: 0, B: 2 });
 * console.log(A, B); // [[1]] [[1]]
 * ```
 */
export function c2d(model: WithMatrices<Model>): FullModel {
  return discretised(withQueue(readModel(model)));
}
