// algebra.ts in AssemblyScript with f64x2 SIMD. That file says what each export does. The build puts this one in its place,
// in one scope with the rest of core/. A `usize` is an address in bytes.

function place(array: Float64Array, i: int): usize {
  return changetype<usize>(array) + (i << 3);
}

function after(address: usize, i: int): usize {
  return address + (i << 3);
}

function read(address: usize, i: int): f64 {
  return load<f64>(after(address, i));
}

function write(address: usize, i: int, value: f64): void {
  store<f64>(after(address, i), value);
}

function laneSum(sum: v128): f64 {
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function dot(a: usize, b: usize, length: int): f64 {
  let low = f64x2.splat(0);
  let high = low;
  const end = after(a, length);
  for (const blocks = after(a, length & ~3); a < blocks; a += 32, b += 32) {
    low = plusProduct(low, v128.load(a), v128.load(b));
    high = plusProduct(high, v128.load(a, 16), v128.load(b, 16));
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; a < end; a += 8, b += 8) sum += load<f64>(a) * load<f64>(b);
  return sum;
}

/** y ← y + factor·x. */
function addTimes(y: usize, factor: f64, x: usize, length: int): void {
  const both = f64x2.splat(factor);
  for (const blocks = after(y, length & ~3); y < blocks; y += 32, x += 32) {
    v128.store(y, plusProduct(v128.load(y), both, v128.load(x)));
    v128.store(y, plusProduct(v128.load(y, 16), both, v128.load(x, 16)), 16);
  }
  if (length & 2) {
    v128.store(y, plusProduct(v128.load(y), both, v128.load(x)));
    y += 16;
    x += 16;
  }
  if (length & 1) store<f64>(y, load<f64>(y) + factor * load<f64>(x));
}

export function clear(a: Float64Array, from: int, to: int): void {
  for (; from + 1 < to; from += 2) v128.store(place(a, from), f64x2.splat(0));
  if (from < to) a[from] = 0;
}

export function copy(to: Float64Array, at: int, from: Float64Array, i: int, length: int): void {
  let y = place(to, at);
  let x = place(from, i);
  for (const pairs = after(y, length & ~1); y < pairs; y += 16, x += 16) v128.store(y, v128.load(x));
  if (length & 1) store<f64>(y, load<f64>(x));
}

export function addScaled(
  y: Float64Array,
  at: int,
  sign: int,
  factors: Float64Array,
  k: int,
  x: Float64Array,
  i: int,
  length: int,
): void {
  inline.always(addTimes(place(y, at), sign * factors[k], place(x, i), length));
}

export function addDot(
  out: Float64Array,
  at: int,
  sign: int,
  a: Float64Array,
  i: int,
  b: Float64Array,
  j: int,
  length: int,
): void {
  out[at] += sign * inline.always(dot(place(a, i), place(b, j), length));
}

/** `pairs`·2 rows of M·[x; y]. Every call gives `pairs` as a constant, so the branches on it compile away. */
function multiplyBlock(
  pairs: i32,
  out: usize,
  M: usize,
  stride: int,
  x: usize,
  xLength: int,
  y: usize,
  yLength: int,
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
  const turn = after(x, xLength);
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

export function multiply(
  out: Float64Array,
  at: int,
  M: Float64Array,
  from: int,
  rows: int,
  x: Float64Array,
  i: int,
  xLength: int,
  y: Float64Array,
  j: int,
  yLength: int,
): void {
  const to = place(out, at);
  const m = place(M, from);
  const first = place(x, i);
  const second = place(y, j);
  if (rows == 8) inline.always(multiplyBlock(4, to, m, 64, first, xLength, second, yLength));
  else if (rows == 4) inline.always(multiplyBlock(2, to, m, 32, first, xLength, second, yLength));
  else multiplyTall(to, m, rows, first, xLength, second, yLength);
}

function multiplyTall(out: usize, M: usize, rows: int, x: usize, xLength: int, y: usize, yLength: int): void {
  const stride = rows << 3;
  for (; rows >= 16 && rows != 20; rows -= 16, out += 128, M += 128) {
    inline.always(multiplyBlock(8, out, M, stride, x, xLength, y, yLength));
  }
  if (rows == 20) inline.always(multiplyBlock(10, out, M, stride, x, xLength, y, yLength));
  else if (rows == 12) inline.always(multiplyBlock(6, out, M, stride, x, xLength, y, yLength));
  else if (rows == 8) inline.always(multiplyBlock(4, out, M, stride, x, xLength, y, yLength));
  else if (rows == 4) inline.always(multiplyBlock(2, out, M, stride, x, xLength, y, yLength));
}

/** Four rows at a time share the loads of x, and their own triangle stays in registers. */
export function forward(factor: Float64Array, vector: Float64Array, from: int, size: int): void {
  const x = place(vector, from);
  let L = place(factor, 0);
  let i = 0;
  for (; i + 4 <= size; i += 4) {
    const b = after(L, i + 1);
    const c = after(b, i + 2);
    const d = after(c, i + 3);
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let at = 0; at < i << 3; at += 16) {
      const pair = v128.load(x + at);
      s0 = plusProduct(s0, v128.load(L + at), pair);
      s1 = plusProduct(s1, v128.load(b + at), pair);
      s2 = plusProduct(s2, v128.load(c + at), pair);
      s3 = plusProduct(s3, v128.load(d + at), pair);
    }
    const x0 = (read(x, i) - laneSum(s0)) * read(L, i);
    const x1 = (read(x, i + 1) - laneSum(s1) - read(b, i) * x0) * read(b, i + 1);
    const x2 = (read(x, i + 2) - laneSum(s2) - read(c, i) * x0 - read(c, i + 1) * x1) * read(c, i + 2);
    const x3 =
      (read(x, i + 3) - laneSum(s3) - read(d, i) * x0 - read(d, i + 1) * x1 - read(d, i + 2) * x2) *
      read(d, i + 3);
    v128.store(after(x, i), f64x2(x0, x1));
    v128.store(after(x, i + 2), f64x2(x2, x3));
    L = after(d, i + 4);
  }
  for (const blocks = i; i < size; L = after(L, ++i)) {
    let value = read(x, i) - inline.always(dot(L, x, blocks));
    for (let j = blocks; j < i; j++) value -= read(L, j) * read(x, j);
    write(x, i, value * read(L, i));
  }
}

/** Two rows at a time make one pass over x. */
export function backward(factor: Float64Array, vector: Float64Array, size: int): void {
  const L = place(factor, 0);
  const x = place(vector, 0);
  if (size & 1) {
    const row = after(L, (size * --size) >> 1);
    const value = read(x, size) * read(row, size);
    write(x, size, value);
    inline.always(addTimes(x, -value, row, size));
  }
  for (let i = size; i > 0;) {
    i -= 2;
    const upper = after(L, (i * (i + 1)) >> 1);
    const lower = after(upper, i + 1);
    const x1 = read(x, i + 1) * read(lower, i + 1);
    const x0 = (read(x, i) - x1 * read(lower, i)) * read(upper, i);
    v128.store(after(x, i), f64x2(x0, x1));
    for (let at = 0; at < i << 3; at += 16) {
      const once = f64x2.sub(v128.load(x + at), f64x2.mul(f64x2.splat(x1), v128.load(lower + at)));
      v128.store(x + at, f64x2.sub(once, f64x2.mul(f64x2.splat(x0), v128.load(upper + at))));
    }
  }
}

export function removeRow(
  L: Float64Array,
  solved: Float64Array,
  rotations: Float64Array,
  size: int,
  position: int,
): void {
  let rest = solved[position];
  for (let i = position; i < size; i++) {
    const to = place(L, (i * (i + 1)) >> 1);
    const source = after(to, i + 1);
    let carried = read(source, position);
    // An odd `position` copies one entry too many, which is written again below.
    for (let at = 0; at < position << 3; at += 16) v128.store(to + at, v128.load(source + at));
    for (let j = position; j < i; j++) {
      const next = read(source, j + 1);
      const cosine = rotations[2 * j];
      const sine = rotations[2 * j + 1];
      write(to, j, cosine * carried + sine * next);
      carried = cosine * next - sine * carried;
    }
    const last = 1 / read(source, i + 1);
    const inverse = 1 / sqrt<f64>(carried * carried + last * last);
    const cosine = carried * inverse;
    const sine = last * inverse;
    v128.store(place(rotations, 2 * i), f64x2(cosine, sine));
    write(to, i, inverse);
    solved[i] = cosine * rest + sine * solved[i + 1];
    rest = cosine * solved[i + 1] - sine * rest;
  }
}
