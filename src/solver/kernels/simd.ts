import type { Buffers, Kernels, Shape, Substitution } from './types.js';

/** What assembly/index.ts exports. Every array is an address, and most functions take the header's first. */
export type SimdExports = Record<keyof Kernels | keyof Substitution, (...addresses: number[]) => number>;

/** The arena notes each array's `byteOffset` on it, because the getter is too slow for every call. */
const addressOf = (array: Float64Array | Int32Array): number =>
  (array as unknown as { address: number }).address;

const SIZES = [
  'states',
  'inputs',
  'steady',
  'steadyAt',
  'horizon',
  'width',
  'actuators',
  'endsEarly',
  'staged',
  'firstFace',
  'firstAxis',
  'ids',
] as const;
const ARRAYS = [
  'stageMatrix',
  'adjointMatrix',
  'terminalMatrix',
  'bounds',
  'scales',
  'kinds',
  'response',
  'impulse',
  'offsets',
  'lengths',
  'faceSteps',
  'movers',
  'feedback',
  'inverseS',
  'input',
  'scalars',
  'start',
  'trajectory',
  'change',
  'costate',
  'listed',
  'excesses',
] as const;

/** The integers in a header: the sizes, then the addresses, in the order of Header in assembly/index.ts. */
export const HEADER = SIZES.length + ARRAYS.length;

/** The SIMD passes. Every array must lie in the memory that `wasm` was made with. */
export class SimdKernels implements Kernels {
  private readonly header: number;

  constructor(
    private readonly wasm: SimdExports,
    header: Int32Array,
    shape: Shape,
    buffers: Buffers,
  ) {
    header.set([...SIZES.map((key) => shape[key]), ...ARRAYS.map((key) => buffers[key].byteOffset)]);
    this.header = header.byteOffset;
  }

  rollout(z: Float64Array, length: number, mode: number): number {
    return this.wasm.rollout(this.header, addressOf(z), length, mode);
  }

  stage(z: Float64Array, stage: number, out: Float64Array): void {
    this.wasm.stage(this.header, addressOf(z), stage, addressOf(out));
  }

  impose(z: Float64Array, stage: number): void {
    this.wasm.impose(this.header, addressOf(z), stage);
  }

  evaluate(id: number, z: Float64Array, length: number): void {
    this.wasm.evaluate(this.header, id, addressOf(z), length);
  }

  gram(id: number, rows: Int32Array, count: number, out: Float64Array): void {
    this.wasm.gram(this.header, id, addressOf(rows), count, addressOf(out));
  }

  combine(rows: Int32Array, factors: Float64Array, count: number, z: Float64Array): void {
    this.wasm.combine(this.header, addressOf(rows), addressOf(factors), count, addressOf(z));
  }

  sweep(direction: Float64Array): void {
    this.wasm.sweep(this.header, addressOf(direction));
  }

  adjoint(out: Float64Array, length: number): void {
    this.wasm.adjoint(this.header, addressOf(out), length);
  }

  reach(): number {
    return this.wasm.reach(this.header);
  }

  advance(): number {
    return this.wasm.advance(this.header);
  }
}

/** The SIMD substitutions. */
export class SimdSubstitution implements Substitution {
  constructor(private readonly wasm: SimdExports) {}

  forward(L: Float64Array, x: Float64Array, size: number): void {
    this.wasm.forward(addressOf(L), addressOf(x), size);
  }

  backward(L: Float64Array, x: Float64Array, size: number): void {
    this.wasm.backward(addressOf(L), addressOf(x), size);
  }

  extend(L: Float64Array, solved: Float64Array, size: number, out: Float64Array): void {
    this.wasm.extend(addressOf(L), addressOf(solved), size, addressOf(out));
  }

  remove(
    L: Float64Array,
    solved: Float64Array,
    rotations: Float64Array,
    size: number,
    position: number,
  ): void {
    this.wasm.remove(addressOf(L), addressOf(solved), addressOf(rotations), size, position);
  }
}
