import { expect } from 'vitest';
import { ReapError } from '../../src/base/errors.js';
import type { BoundedSignal, SignalNames } from '../../src/constraints/types.js';
import type { MpcDesign, TerminalSet } from '../../src/design/types.js';
import type { Simulation } from '../../src/simulation/types.js';

type Bound = Pick<BoundedSignal, 'kind' | 'index'> & Partial<BoundedSignal>;

export interface Recipe {
  steps?: number;
  dt?: number;
  state?: (k: number) => number[];
  input?: (k: number) => number[];
  bounds?: Bound[];
  names?: Partial<SignalNames>;
  terminal?: TerminalSet;
}

/** A record with the given signals. Its one output is the first state, and its target is the origin. */
export function record(recipe: Recipe = {}): Simulation {
  const { steps = 4, dt = 0.5, state = (k) => [4 - k, k / 8], input = (k) => [k % 2 ? 0.75 : -0.5] } = recipe;
  const [n, p] = [state(0).length, input(0).length];
  const list = <T>(length: number, entry: (k: number) => T) => Array.from({ length }, (_, k) => entry(k));
  const unit = (length: number, index: number, value = 1) => list(length, (j) => (j === index ? value : 0));
  const zeros = (length: number) => unit(length, -1);
  const names = {
    states: list(n, (i) => `x${i + 1}`),
    inputs: list(p, (i) => `u${i + 1}`),
    outputs: ['y1'],
    ...recipe.names,
  };
  const bounds = (recipe.bounds ?? []).map(({ kind, index, ...rest }): BoundedSignal => {
    const name = {
      state: names.states[index],
      input: names.inputs[index],
      output: names.outputs[index],
      inputRate: `Δ${names.inputs[index]}`,
      linear: `row ${index + 1}`,
    }[kind];
    return {
      kind,
      index,
      name,
      min: -Infinity,
      max: Infinity,
      Gx: unit(n, kind === 'state' || kind === 'output' ? index : -1),
      Gu: unit(p, kind === 'input' || kind === 'inputRate' ? index : -1),
      Gprev: unit(p, kind === 'inputRate' ? index : -1, -1),
      ...rest,
    };
  });
  const [A, B, C] = [list(n, (i) => unit(n, i)), list(n, () => zeros(p)), [unit(n, 0)]];
  const steadyState = { state: zeros(n), input: zeros(p) };
  const design: MpcDesign = {
    problem: {
      model: { time: 'discrete', dt, A, B, C },
      weights: { Qx: A, Qu: list(p, () => 1) },
      horizon: 7,
      target: { state: zeros(n) },
    },
    ...{ A, B, C, D: [zeros(p)], QN: A, K: list(p, () => zeros(n)) },
    ...{ dt, horizon: 7, delay: 1, method: 'newton', margin: 1e-7, steadyState, names, bounds },
    terminal: recipe.terminal ?? { kind: 'prediction', omega: 3, H: [unit(n, 0), unit(n, 0, -1)], h: [1, 1] },
  };
  const states = list(steps + 1, state);
  return {
    design,
    time: list(steps + 1, (k) => k * dt),
    states,
    inputs: list(steps, input),
    outputs: list(steps, (k) => [states[k][0]]),
    costs: list(steps, (k) => 10 / (k + 1)),
    iterations: list(steps, () => 2),
    statuses: list(steps, () => 'optimal'),
    sigma: list(steps, () => [0.25, 1]),
    initialInput: zeros(p),
    targets: [{ k: 0, ...steadyState, output: [0], admissible: true }],
    totalCost: 12.5,
    maxViolation: 0,
  };
}

/** The error that `call` must throw. */
export function refusal(call: () => unknown): ReapError {
  let caught: unknown;
  try {
    call();
  } catch (error) {
    caught = error;
  }
  expect(caught).toBeInstanceOf(ReapError);
  return caught as ReapError;
}

/** The texts between the tags of `markup`. Fails unless it is well-formed XML. */
export function xmlTexts(markup: string): string[] {
  const open: string[] = [];
  const texts: string[] = [];
  const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" };
  expect(markup).not.toMatch(/&(?!(amp|lt|gt|quot|#39);)|[^\P{Cc}\n]|\p{Cs}/u);
  markup.split(/(<[^<>]*>)/).forEach((piece, i) => {
    if (i % 2 === 0) {
      expect(piece).not.toMatch(/[<>]/);
      if (piece.trim()) texts.push(piece.replace(/&(#?\w+);/g, (_, name: string) => entities[name]));
      return;
    }
    const tag = /^<(\/?)(\w+)(?: [\w-]+="[^"]*")*(\/?)>$/.exec(piece);
    if (tag === null) throw new Error(`Malformed tag ${piece}`);
    if (tag[1]) expect(tag[2]).toBe(open.pop());
    else if (!tag[3]) open.push(tag[2]);
  });
  expect(open).toEqual([]);
  return texts;
}
