// Whether a log can tell what each input does.
import { invalid } from '../base/errors.js';
import { dot, norm, orthogonalise, scaled } from '../linalg/dense.js';
import { type Data } from './fit/data.js';
import { average, differences, indices, present, rms, spread } from './series.js';
import type { Signal, Signals } from './signals.js';

/** A signal that varies by less than this share of its size varies by rounding alone. */
const CONSTANT = 1e-13;
/** An input is refused if less than this share of its movement is its own, since errors then grow twentyfold. */
const TOGETHER = 0.05;
/** It gets a warning if they grow fivefold. */
const NEARLY_TOGETHER = 0.2;
/** Any two single steps are copies of each other at some lag. From this many moves on, that is no chance. */
const PATTERN = 3;

/** Names as `a`, `a and b`, or `a, b and c`. */
export function listed(signals: readonly Signal[]): string {
  const names = signals.map(({ name }) => name);
  return names.length > 1 ? `${names.slice(0, -1).join(', ')} and ${names.at(-1)}` : names[0];
}

/** Throws where the log has fewer than `needed` readings of some output. */
export function requireReadings({ outputs, samples }: Signals, needed: number, purpose: string): void {
  if (samples < needed) {
    throw invalid(
      'log',
      `it is too short: ${samples} samples, where ${purpose} needs ${needed}. Log for longer, or sample faster.`,
    );
  }
  for (const { values, name, field } of outputs) {
    const { length } = present(values);
    if (length >= needed) continue;
    throw invalid(
      field,
      `the log of ${name} is too short: ${length} readings, where ${purpose} needs ${needed}. Log it for longer.`,
    );
  }
}

/** Whether a signal keeps one value. */
export function isConstant({ values }: Signal): boolean {
  return spread(values) <= CONSTANT * Math.abs(average(values));
}

/** Throws where a signal never moves. */
export function requireMovement({ inputs, disturbances, outputs }: Signals): void {
  const remedies: [Signal[], string][] = [
    [inputs, 'so the log cannot tell what it does. Step it up and down while logging, or leave it out.'],
    [disturbances, 'so the log cannot tell what it does. Leave it out: the operating point covers it.'],
    [outputs, 'so there is no response to fit. Check whether the sensor is stuck, or make larger steps.'],
  ];
  for (const [signals, remedy] of remedies) {
    // The last sample's input acts after the last reading.
    const acting = signals.map((signal) =>
      signals === outputs ? signal : { ...signal, values: signal.values.subarray(0, -1) },
    );
    const still = acting.find(isConstant);
    if (still)
      throw invalid(still.field, `${still.name} never moves from ${present(still.values)[0]}, ${remedy}`);
  }
}

/** The share of a vector that no combination of the `others` makes. */
function ownShare(vector: number[], others: number[][]): number {
  const basis: number[][] = [];
  for (const other of others.map((entries) => [...entries])) {
    orthogonalise(other, basis);
    basis.push(scaled(other, 1 / norm(other)));
  }
  const rest = [...vector];
  orthogonalise(rest, basis);
  return norm(rest) / norm(vector);
}

/** Throws where one input repeats another's moves later, which is what a dead time would do. */
function requireNoEcho({ channels, inputs }: Data, signals: Signal[], longestDelay: number): void {
  const moves = channels.slice(0, -1).map(differences);
  for (const early of indices(inputs)) {
    if (moves[early].filter((move) => move !== 0).length < PATTERN) continue;
    for (const late of indices(moves.length).filter((j) => j !== early)) {
      for (let lag = 1; lag <= longestDelay; lag++) {
        const [a, b] = [moves[early].subarray(0, -lag), moves[late].subarray(lag)];
        if (!(Math.abs(dot(a, b)) > Math.sqrt(1 - TOGETHER ** 2) * rms(a) * rms(b) * a.length)) continue;
        throw invalid(
          signals[late].field,
          `${listed([signals[early], signals[late]])} move together, ${lag} samples apart, so the log cannot tell their effects ` +
            'from a dead time. Step each at its own times, or leave one out.',
        );
      }
    }
  }
}

/** Throws where inputs or disturbances move together, and returns warnings where they nearly do. */
export function checkIndependence(log: Signals, data: Data, longestDelay: number): string[] {
  const signals = [...log.inputs, ...log.disturbances];
  const vectors = data.channels.slice(0, -1).map((channel) => Array.from(channel));
  const warnings = signals.flatMap((signal, j) => {
    const shareBeside = (others: number[]): number =>
      ownShare(
        vectors[j],
        others.map((i) => vectors[i]),
      );
    const share = shareBeside(indices(j));
    if (share >= NEARLY_TOGETHER) return [];
    const bar = share < TOGETHER ? TOGETHER : NEARLY_TOGETHER;
    const partners = indices(j).reduce((kept, i) => {
      const fewer = kept.filter((other) => other !== i);
      return shareBeside(fewer) < bar ? fewer : kept;
    }, indices(j));
    const names = listed([...partners, j].map((i) => signals[i]));
    const remedy = 'Step each at its own times, or leave one out.';
    if (share >= TOGETHER)
      return [`${names} move nearly together, so their separate effects are uncertain. ${remedy}`];
    throw invalid(
      signal.field,
      `${names} move together, so the log cannot tell their effects apart. ${remedy}`,
    );
  });
  requireNoEcho(data, signals, longestDelay);
  return warnings;
}
