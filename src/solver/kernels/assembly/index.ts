// The kernels in AssemblyScript with f64x2 SIMD; `npm run build:kernels` compiles them into ../binary.ts.
// ../types.ts says what each does, and ../scalar.ts adds in the same order. Arrays are addresses in bytes.

const PANEL: usize = 8;
const RETEST: usize = 3;
const LIST_FIRST = 1;
const LIST_FULL = 2;
const LIST_SATURATED = 3;
const LIST_LEADING = 4;
const ON_BOUND: f64 = 1e-11;
const SOFT: usize = 0;
const RUNAWAY: f64 = 1e120;
const LIMIT: usize = 0;
const RADIUS: usize = 1;
const STEP: usize = 2;
const RESULT: usize = 3;
const INSET: usize = 4;
const LEAST_SLACK: f64 = 1e-30;

/** The shape and the buffers, in the order of HEADER in ../simd.ts. */
@unmanaged
class Header {
  states: usize;
  inputs: usize;
  steady: usize;
  steadyAt: usize;
  horizon: usize;
  width: usize;
  actuators: usize;
  endsEarly: usize;
  staged: usize;
  firstFace: usize;
  firstAxis: usize;
  ids: usize;
  stageMatrix: usize;
  adjointMatrix: usize;
  terminalMatrix: usize;
  bounds: usize;
  scales: usize;
  kinds: usize;
  response: usize;
  impulse: usize;
  offsets: usize;
  lengths: usize;
  faceSteps: usize;
  movers: usize;
  feedback: usize;
  inverseS: usize;
  input: usize;
  scalars: usize;
  start: usize;
  trajectory: usize;
  change: usize;
  costate: usize;
  listed: usize;
  excesses: usize;
}

function from(array: usize, i: usize): usize {
  return array + (i << 3);
}

function get(array: usize, i: usize): f64 {
  return load<f64>(from(array, i));
}

function set(array: usize, i: usize, value: f64): void {
  store<f64>(from(array, i), value);
}

function getInt(array: usize, i: usize): usize {
  return load<u32>(array + (i << 2));
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function dot(a: usize, b: usize, length: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  const end = from(a, length);
  for (const blocks = from(a, length & ~3); a < blocks; a += 32, b += 32) {
    low = plusProduct(low, v128.load(a), v128.load(b));
    high = plusProduct(high, v128.load(a, 16), v128.load(b, 16));
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; a < end; a += 8, b += 8) sum += load<f64>(a) * load<f64>(b);
  return sum;
}

/** y ← y − factor·x. */
function subtract(y: usize, factor: f64, x: usize, length: usize): void {
  const both = f64x2.splat(factor);
  for (const pairs = from(y, length & ~1); y < pairs; y += 16, x += 16) {
    v128.store(y, f64x2.sub(v128.load(y), f64x2.mul(both, v128.load(x))));
  }
  if (length & 1) store<f64>(y, load<f64>(y) - factor * load<f64>(x));
}

/** `pairs`·2 rows of M·[x; y]. Every call gives `pairs` as a constant, so the branches on it compile away. */
function multiplyBlock(
  pairs: i32,
  out: usize,
  M: usize,
  stride: usize,
  x: usize,
  xLength: usize,
  y: usize,
  yLength: usize,
): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  let s8 = s0;
  let s9 = s0;
  const turn = from(x, xLength);
  for (const end = M + stride * (xLength + yLength); M < end; M += stride) {
    const factor = v128.load64_splat(x);
    x = select<usize>(y, x + 8, x + 8 == turn);
    s0 = plusProduct(s0, v128.load(M), factor);
    s1 = plusProduct(s1, v128.load(M, 16), factor);
    if (pairs > 2) {
      s2 = plusProduct(s2, v128.load(M, 32), factor);
      s3 = plusProduct(s3, v128.load(M, 48), factor);
    }
    if (pairs > 4) {
      s4 = plusProduct(s4, v128.load(M, 64), factor);
      s5 = plusProduct(s5, v128.load(M, 80), factor);
    }
    if (pairs > 6) {
      s6 = plusProduct(s6, v128.load(M, 96), factor);
      s7 = plusProduct(s7, v128.load(M, 112), factor);
    }
    if (pairs > 8) {
      s8 = plusProduct(s8, v128.load(M, 128), factor);
      s9 = plusProduct(s9, v128.load(M, 144), factor);
    }
  }
  v128.store(out, s0);
  v128.store(out, s1, 16);
  if (pairs > 2) {
    v128.store(out, s2, 32);
    v128.store(out, s3, 48);
  }
  if (pairs > 4) {
    v128.store(out, s4, 64);
    v128.store(out, s5, 80);
  }
  if (pairs > 6) {
    v128.store(out, s6, 96);
    v128.store(out, s7, 112);
  }
  if (pairs > 8) {
    v128.store(out, s8, 128);
    v128.store(out, s9, 144);
  }
}

function multiply(
  out: usize,
  M: usize,
  rows: usize,
  x: usize,
  xLength: usize,
  y: usize,
  yLength: usize,
): void {
  const stride = rows << 3;
  for (; rows >= 16 && rows != 20; rows -= 16, out += 128, M += 128) {
    inline.always(multiplyBlock(8, out, M, stride, x, xLength, y, yLength));
  }
  if (rows == 20) inline.always(multiplyBlock(10, out, M, stride, x, xLength, y, yLength));
  else if (rows == 12) inline.always(multiplyBlock(6, out, M, stride, x, xLength, y, yLength));
  else if (rows == 8) inline.always(multiplyBlock(4, out, M, stride, x, xLength, y, yLength));
  else if (rows == 4) inline.always(multiplyBlock(2, out, M, stride, x, xLength, y, yLength));
}

/** The excesses of an id over its upper and its lower bound. */
function excessesOf(trajectory: usize, bounds: usize, scales: usize, id: usize): v128 {
  const past = f64x2.sub(v128.load64_splat(from(trajectory, id)), v128.load(from(bounds, 2 * id)));
  return f64x2.mul(past, v128.load(from(scales, 2 * id)));
}

/** Both ends are multiples of four. */
function list(h: Header, first: usize, end: usize, count: usize): usize {
  const trajectory = h.trajectory;
  const bounds = h.bounds;
  const scales = h.scales;
  const limit = v128.load64_splat(from(h.scalars, LIMIT));
  for (let block = first; block < end; block += 4) {
    const a = f64x2.gt(inline.always(excessesOf(trajectory, bounds, scales, block)), limit);
    const b = f64x2.gt(inline.always(excessesOf(trajectory, bounds, scales, block + 1)), limit);
    const c = f64x2.gt(inline.always(excessesOf(trajectory, bounds, scales, block + 2)), limit);
    const d = f64x2.gt(inline.always(excessesOf(trajectory, bounds, scales, block + 3)), limit);
    if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) continue;
    let sides =
      i64x2.bitmask(a) | (i64x2.bitmask(b) << 2) | (i64x2.bitmask(c) << 4) | (i64x2.bitmask(d) << 6);
    while (sides) {
      const place = ctz(sides) >> 1;
      const id = block + place;
      sides &= ~(3 << (2 * place));
      const both = inline.always(excessesOf(trajectory, bounds, scales, id));
      const above = f64x2.extract_lane(both, 0);
      const below = f64x2.extract_lane(both, 1);
      store<u32>(h.listed + (count << 2), 2 * id + (above > below ? 0 : 1));
      set(h.excesses, count++, above > below ? above : below);
    }
  }
  return count;
}

function terminalRows(h: Header, out: usize, at: usize, first: usize, end: usize): void {
  const states = h.states;
  for (let id = first; id < end; id += PANEL) {
    const panel = from(h.terminalMatrix, (id - h.firstFace) * states);
    inline.always(multiplyBlock(4, from(out, id), panel, PANEL << 3, from(out, at), states, 0, 0));
  }
}

function outsideEllipsoid(h: Header): bool {
  const axes = from(h.trajectory, h.firstAxis);
  set(h.scalars, RESULT, sqrt<f64>(dot(axes, axes, h.ids - h.firstAxis)) / get(h.scalars, RADIUS) - 1);
  return get(h.scalars, RESULT) > get(h.scalars, LIMIT);
}

function stagesToWait(h: Header, at: usize, count: usize): usize {
  for (let id = h.firstFace; id < h.firstAxis; id += PANEL) {
    terminalRows(h, h.trajectory, at, id, id + PANEL);
    const found = inline.always(list(h, id, id + PANEL, count));
    if (found > count) return getInt(h.faceSteps, (getInt(h.listed, found - 1) >> 1) - h.firstFace) + 1;
  }
  if (h.firstAxis == h.ids) return 0;
  terminalRows(h, h.trajectory, at, h.firstAxis, h.ids);
  return outsideEllipsoid(h) ? RETEST : 0;
}

function stageOf(h: Header, z: usize, s: usize, out: usize, used: usize): void {
  const state = from(out, s * h.width);
  multiply(
    from(state, h.states),
    from(h.stageMatrix, h.staged * s * h.width * (h.states + h.inputs)),
    h.width,
    state,
    h.states,
    from(z, h.steady + s * h.inputs),
    used,
  );
}

function saturates(h: Header, at: usize): bool {
  const inputsAt = at + h.states;
  let changed = false;
  for (let i: usize = 0; i < h.inputs; i++) set(h.input, i, get(h.trajectory, inputsAt + i));
  for (let k: usize = 0; k < h.actuators; k++) {
    const id = at + getInt(h.movers, 2 * k);
    const i = getInt(h.movers, 2 * k + 1);
    const base = id == inputsAt + i ? 0 : get(h.trajectory, at + h.steadyAt - h.inputs + i);
    const value = get(h.input, i) - base;
    const row = value > get(h.bounds, 2 * id) ? 2 * id : 2 * id + 1;
    if (!((value - get(h.bounds, row)) * get(h.scales, row) > ON_BOUND)) continue;
    set(h.input, i, base + (get(h.bounds, row) - get(h.scalars, INSET) / get(h.scales, row)));
    changed = true;
  }
  return changed;
}

export function impose(h: Header, z: usize, s: usize): void {
  const state = from(h.trajectory, s * h.width);
  const first = h.staged * s * h.inputs;
  for (let i: usize = 0; i < h.inputs; i++) {
    const feedback = dot(from(h.feedback, (first + i) * h.states), state, h.states);
    set(h.input, i, max(-RUNAWAY, min(get(h.input, i) - feedback, RUNAWAY)));
  }
  for (let i: usize = 0; i < h.inputs; i++) {
    set(z, h.steady + s * h.inputs + i, dot(from(h.inverseS, (first + i) * h.inputs), h.input, h.inputs));
  }
  stageOf(h, z, s, h.trajectory, h.inputs);
}

export function rollout(h: Header, z: usize, length: usize, mode: i32): usize {
  const trajectory = h.trajectory;
  const width = h.width;
  for (let i: usize = 0; i < h.states; i++) set(trajectory, i, get(h.start, i));
  subtract(from(trajectory, h.steadyAt), -1, z, h.steady);

  if (mode >= LIST_SATURATED) set(h.scalars, STEP, <f64>length);
  let count: usize = 0;
  let testAt = mode == LIST_FULL || mode == LIST_LEADING || !h.endsEarly ? h.horizon : length;
  for (let s: usize = 0, at: usize = 0; s < h.horizon; s++, at += width) {
    if (s >= testAt) {
      const wait = stagesToWait(h, at, count);
      if (wait == 0) return count;
      testAt = s + wait;
    }
    stageOf(h, z, s, trajectory, s < length ? h.inputs : 0);
    if (mode >= LIST_SATURATED && saturates(h, at)) {
      impose(h, z, s);
      set(h.scalars, STEP, <f64>max(length, s + 1));
    }
    const before = count;
    count = inline.always(list(h, at, at + width, count));
    if (count > 0 && (mode == LIST_FIRST || (mode == LIST_LEADING && count == before))) return count;
  }
  terminalRows(h, trajectory, h.horizon * h.width, h.firstFace, h.ids);
  count = list(h, h.firstFace, h.firstAxis, count);
  if (h.firstAxis < h.ids && outsideEllipsoid(h)) {
    store<u32>(h.listed + (count << 2), 2 * h.ids);
    set(h.excesses, count++, get(h.scalars, RESULT));
  }
  return count;
}

export function stage(h: Header, z: usize, s: usize, out: usize): void {
  stageOf(h, z, s, out, h.inputs);
}

function steadyPart(h: Header, id: usize): usize {
  return from(h.response, id * h.states + h.steadyAt);
}

function gradientOf(h: Header, id: usize): usize {
  return from(h.impulse, getInt(h.offsets, id));
}

export function evaluate(h: Header, id: usize, z: usize, length: usize): void {
  const free = dot(from(h.response, id * h.states), h.start, h.states) + dot(steadyPart(h, id), z, h.steady);
  const entries = min(getInt(h.lengths, id), length * h.inputs);
  set(h.scalars, RESULT, free + dot(gradientOf(h, id), from(z, h.steady), entries));
}

export function gram(h: Header, id: usize, rows: usize, count: usize, out: usize): void {
  const gradient = gradientOf(h, id);
  const length = getInt(h.lengths, id);
  for (let k: usize = 0; k < count; k++) {
    const other = getInt(rows, k) >> 1;
    const shared = min(length, getInt(h.lengths, other));
    const second = gradientOf(h, other);
    let product = inline.always(dot(gradient, second, shared));
    if (h.steady > 0) product += dot(steadyPart(h, id), steadyPart(h, other), h.steady);
    set(out, k, product);
  }
  set(h.scalars, RESULT, dot(from(h.response, id * h.states), h.start, h.states));
}

export function combine(h: Header, rows: usize, factors: usize, count: usize, z: usize): void {
  for (let k: usize = 0; k < count; k++) {
    const id = getInt(rows, k) >> 1;
    const factor = get(factors, k);
    if (h.steady > 0) subtract(z, factor, steadyPart(h, id), h.steady);
    subtract(from(z, h.steady), factor, gradientOf(h, id), getInt(h.lengths, id));
  }
}

export function sweep(h: Header, direction: usize): void {
  for (let i: usize = 0; i < h.states; i++) set(h.change, i, 0);
  for (let i: usize = 0; i < h.steady; i++) set(h.change, h.steadyAt + i, get(direction, i));
  for (let s: usize = 0; s < h.horizon; s++) stageOf(h, direction, s, h.change, h.inputs);
  terminalRows(h, h.change, h.horizon * h.width, h.firstFace, h.ids);
}

export function adjoint(h: Header, out: usize, length: usize): void {
  const states = h.states;
  const rows = (states + h.inputs + 3) & ~3;
  let next = h.costate;
  let now = from(next, rows);
  for (let i: usize = 0; i < states; i++) set(next, i, 0);
  for (let row: usize = 0; row < h.ids - h.firstFace; row++) {
    const weight = get(h.change, h.firstFace + row);
    if (weight == 0) continue;
    const entries = from(h.terminalMatrix, (row - (row % PANEL)) * states + (row % PANEL));
    for (let i: usize = 0; i < states; i++) set(next, i, get(next, i) + weight * get(entries, i * PANEL));
  }
  for (let i = h.steady + length * h.inputs; i < h.steady + h.horizon * h.inputs; i++) set(out, i, 0);
  for (let s = length; s-- > 0;) {
    const weights = from(h.change, s * h.width);
    multiply(
      now,
      from(h.adjointMatrix, h.staged * s * h.width * rows),
      rows,
      from(weights, states),
      h.width - states,
      next,
      states,
    );
    inline.always(subtract(now, -1, weights, states));
    for (let i: usize = 0; i < h.inputs; i++) set(out, h.steady + s * h.inputs + i, get(now, states + i));
    const spent = next;
    next = now;
    now = spent;
  }
  for (let i: usize = 0; i < h.steady; i++) set(out, i, get(next, h.steadyAt + i));
}

export function reach(h: Header): i32 {
  const trajectory = h.trajectory;
  const bounds = h.bounds;
  const scales = h.scales;
  let share: f64 = 0;
  let nearest = -1;
  for (let id: usize = 0; id < h.firstAxis; id++) {
    const used = f64x2.mul(v128.load64_splat(from(h.change, id)), v128.load(from(scales, 2 * id)));
    const left = f64x2.neg(inline.always(excessesOf(trajectory, bounds, scales, id)));
    const slack = f64x2.pmax(f64x2.splat(LEAST_SLACK), left);
    if (!v128.any_true(f64x2.gt(used, f64x2.mul(f64x2.splat(share), slack)))) continue;
    if (getInt(h.kinds, id) == SOFT) continue;
    const shares = f64x2.div(used, slack);
    share = get(h.change, id) > 0 ? f64x2.extract_lane(shares, 0) : f64x2.extract_lane(shares, 1);
    nearest = <i32>id;
  }
  set(h.scalars, RESULT, share);
  return nearest;
}

export function advance(h: Header): usize {
  subtract(h.trajectory, -get(h.scalars, STEP), h.change, h.ids);
  return list(h, 0, h.firstAxis, 0);
}

function laneSum(sum: v128): f64 {
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** Four rows at a time share the loads of x, and their own triangle stays in registers. */
export function forward(L: usize, x: usize, size: usize): void {
  let i: usize = 0;
  for (; i + 4 <= size; i += 4) {
    const b = from(L, i + 1);
    const c = from(b, i + 2);
    const d = from(c, i + 3);
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let at: usize = 0; at < i << 3; at += 16) {
      const pair = v128.load(x + at);
      s0 = plusProduct(s0, v128.load(L + at), pair);
      s1 = plusProduct(s1, v128.load(b + at), pair);
      s2 = plusProduct(s2, v128.load(c + at), pair);
      s3 = plusProduct(s3, v128.load(d + at), pair);
    }
    const x0 = (get(x, i) - laneSum(s0)) * get(L, i);
    const x1 = (get(x, i + 1) - laneSum(s1) - get(b, i) * x0) * get(b, i + 1);
    const x2 = (get(x, i + 2) - laneSum(s2) - get(c, i) * x0 - get(c, i + 1) * x1) * get(c, i + 2);
    const x3 =
      (get(x, i + 3) - laneSum(s3) - get(d, i) * x0 - get(d, i + 1) * x1 - get(d, i + 2) * x2) *
      get(d, i + 3);
    v128.store(from(x, i), f64x2(x0, x1));
    v128.store(from(x, i + 2), f64x2(x2, x3));
    L = from(d, i + 4);
  }
  for (const blocks = i; i < size; L = from(L, ++i)) {
    let value = get(x, i) - inline.always(dot(L, x, blocks));
    for (let j = blocks; j < i; j++) value -= get(L, j) * get(x, j);
    set(x, i, value * get(L, i));
  }
}

/** Two rows at a time make one pass over x. */
export function backward(L: usize, x: usize, size: usize): void {
  if (size & 1) {
    const row = from(L, (size * --size) >> 1);
    const value = get(x, size) * get(row, size);
    set(x, size, value);
    inline.always(subtract(x, value, row, size));
  }
  for (let i = size; i > 0;) {
    i -= 2;
    const upper = from(L, (i * (i + 1)) >> 1);
    const lower = from(upper, i + 1);
    const x1 = get(x, i + 1) * get(lower, i + 1);
    const x0 = (get(x, i) - x1 * get(lower, i)) * get(upper, i);
    v128.store(from(x, i), f64x2(x0, x1));
    for (let at: usize = 0; at < i << 3; at += 16) {
      const once = f64x2.sub(v128.load(x + at), f64x2.mul(f64x2.splat(x1), v128.load(lower + at)));
      v128.store(x + at, f64x2.sub(once, f64x2.mul(f64x2.splat(x0), v128.load(upper + at))));
    }
  }
}

export function extend(L: usize, solved: usize, size: usize, out: usize): void {
  const row = from(L, (size * (size + 1)) >> 1);
  forward(L, row, size);
  set(out, 0, inline.always(dot(row, row, size)));
  set(out, 1, inline.always(dot(row, solved, size)));
}

export function remove(L: usize, solved: usize, rotations: usize, size: usize, position: usize): void {
  let rest = get(solved, position);
  for (let i = position; i < size; i++) {
    const to = from(L, (i * (i + 1)) >> 1);
    const source = from(to, i + 1);
    let carried = get(source, position);
    // An odd `position` copies one entry too many, which is written again below.
    for (let at: usize = 0; at < position << 3; at += 16) v128.store(to + at, v128.load(source + at));
    for (let j = position; j < i; j++) {
      const next = get(source, j + 1);
      const cosine = get(rotations, 2 * j);
      const sine = get(rotations, 2 * j + 1);
      set(to, j, cosine * carried + sine * next);
      carried = cosine * next - sine * carried;
    }
    const last = 1 / get(source, i + 1);
    const inverse = 1 / sqrt<f64>(carried * carried + last * last);
    const cosine = carried * inverse;
    const sine = last * inverse;
    v128.store(from(rotations, 2 * i), f64x2(cosine, sine));
    set(to, i, inverse);
    set(solved, i, cosine * rest + sine * get(solved, i + 1));
    rest = cosine * get(solved, i + 1) - sine * rest;
  }
}
