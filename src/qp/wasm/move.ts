import type { Host } from '../core/portable.js';
import { type Hosts, LAYOUTS } from './compiled.js';
import { slabFor } from './slab.js';
import type { Cells, Placed } from './view.js';

/** Arrays of at least a cache line start on one, and all else on a SIMD vector. */
const LINE = 64;
const VECTOR = 16;
/** Only this many entries of an array are checked to be zeros. A small problem shows the mistake, and a large one stays quick. */
const CHECKED = 64;

type Numbers = Float64Array | Int32Array | Uint8Array;
type Fields = Record<string, unknown>;

interface Field {
  name: string;
  type: string;
  offset: number;
  shown: boolean;
}

const parsed = new Map<string, Field[]>();

function fieldsOf(type: string): Field[] {
  if (parsed.has(type)) return parsed.get(type)!;
  const fields = (LAYOUTS[type][1].match(/\S+/g) ?? []).map((text) => {
    const [name, own, offset] = text.replace('+', '').split(':');
    return { name, type: own, offset: Number(offset), shown: text[0] === '+' };
  });
  parsed.set(type, fields);
  return fields;
}

const roundUp = (bytes: number, multiple: number): number => Math.ceil(bytes / multiple) * multiple;

/** Throws if a field's value would not arrive as it is. Arrays are not copied, and each gets room of its own. */
function check(value: unknown, type: string, field: string): void {
  if (type === 'a') {
    const array = value as Numbers;
    let changed = array.byteLength !== array.buffer.byteLength;
    for (let k = 0; k < Math.min(array.length, CHECKED) && !changed; k++) changed = array[k] !== 0;
    if (changed) throw new Error(`${field} must be all zeros, and no part of another array`);
  } else if (value === undefined || (type === 'i' && (Number(value) | 0) !== Number(value)))
    throw new Error(`${field} cannot be ${value}`);
}

/** Gives an offset to every object and array that a root reaches, and returns how many bytes they take. */
function arrange(root: object, name: string, offsets: Map<unknown, number>): number {
  const types = new Map<unknown, string>();
  const singles = new Set<string>();
  let end = 0;
  const visit = (value: unknown, type: string, field: string): void => {
    if (types.get(value) === type) return;
    if (types.has(value)) throw new Error(`${field} is held as both ${types.get(value)} and ${type}`);
    check(value, type, field);
    if (type === 'f' || type === 'i') return;
    if (singles.has(type)) throw new Error(`${name} holds two objects of ${type}, which needs the tag @many`);
    // An empty array takes a byte, so that it equals no other.
    const bytes = type === 'a' ? (value as Numbers).byteLength || 1 : LAYOUTS[type][0];
    if (type === name || bytes === 0) singles.add(type);
    end = roundUp(end, bytes < LINE ? VECTOR : LINE);
    types.set(value, type);
    offsets.set(value, bytes > 0 ? end : 0);
    end += bytes;
    if (type !== 'a')
      for (const own of fieldsOf(type)) visit((value as Fields)[own.name], own.type, own.name);
  };
  visit(root, name, name);
  return roundUp(end, LINE);
}

/**
 * Moves a new object of the `@root` class `name`, whose arrays are all still zeros, into WebAssembly. Returns a view that stands
 * for it in all that the code outside core/ asks of it; or the object itself, where there is no WebAssembly to be had.
 */
export function intoWebAssembly<Root extends object, Name extends keyof Hosts>(
  root: Root,
  name: Name,
  host: Hosts[Name],
): Root {
  const offsets = new Map<unknown, number>();
  const bytes = arrange(root, name, offsets);
  const slab = slabFor(bytes);
  if (slab === undefined) return root;
  const { wasm, floats, ints, used } = slab;
  slab.used += bytes;
  const addressOf = (value: unknown): number => (used + offsets.get(value)!) | 0;
  const views = new Map<unknown, Placed | undefined>();

  const arrayAt = (value: unknown): Placed => {
    const Type = (value as Numbers).constructor as new (
      buffer: ArrayBufferLike,
      at: number,
      length: number,
    ) => Numbers;
    const address = addressOf(value);
    return Object.assign(new Type(floats.buffer, address, (value as Numbers).length), { address });
  };
  const cells = new Map<number, Cells>();
  const cellsAt = (address: number): Cells => {
    if (!cells.has(address))
      cells.set(address, { floats: floats.subarray(address / 8), ints: ints.subarray(address / 4) });
    return cells.get(address)!;
  };
  const move = (from: unknown, type: string): Placed | undefined => {
    if (views.has(from)) return views.get(from);
    const [address, Own] = [addressOf(from), LAYOUTS[type][2]];
    const view = Own && new Own(wasm, cellsAt(address), address, host as Host);
    views.set(from, view);
    for (const { name, type: own, offset, shown } of fieldsOf(type)) {
      let value = (from as Fields)[name];
      if (own === 'f') floats[(address + offset) / 8] = value as number;
      else ints[(address + offset) / 4] = own === 'i' ? Number(value) : addressOf(value);
      if (own.length > 1) value = move(value, own);
      if (shown) (view as unknown as Fields)[name] = own === 'a' ? arrayAt(value) : value;
    }
    return view;
  };
  return move(root, name) as unknown as Root;
}
