import { describe, expect, it, vi } from 'vitest';
import { intoWebAssembly } from '../../src/qp/wasm/move.js';

vi.mock('../../src/qp/wasm/compiled.js', async (original) => {
  const { View } = await import('../../src/qp/wasm/view.js');
  const LAYOUTS = {
    Root: [36, 'x:f:0 n:i:16 +a:a:20 +b:a:24 p:Part:28 q:Part:32', View],
    Part: [0, 'y:f:8'],
  };
  return { ...(await original()), LAYOUTS };
});

function move(changes) {
  const part = { y: 1 };
  const root = { x: 0.5, n: 1, a: new Float64Array(2), b: new Int32Array(2), p: part, q: part };
  return intoWebAssembly({ ...root, ...changes }, 'Root', undefined);
}

describe('moving an object into WebAssembly', () => {
  it('keeps empty arrays empty and apart', () => {
    const { a, b } = move({ a: new Float64Array(0), b: new Int32Array(0) });
    expect([a.length, b.length]).toEqual([0, 0]);
    expect(a.address).not.toBe(b.address);
  });

  it.each([
    [{ q: { y: 2 } }, 'two objects of Part'],
    [{ n: 0.5 }, 'n cannot be 0.5'],
    [{ n: Infinity }, 'n cannot be Infinity'],
    [{ x: undefined }, 'x cannot be undefined'],
    [{ a: Float64Array.of(0, 1) }, 'a must be all zeros'],
    [{ a: new Float64Array(4).subarray(2) }, 'no part of another array'],
  ])('throws for %o', (changes, message) => expect(() => move(changes)).toThrow(message));
});
