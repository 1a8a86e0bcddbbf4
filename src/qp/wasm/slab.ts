import { host } from '../../base/host.js';
import { BINARY } from './compiled.js';
import { type Home, IMPORTS } from './view.js';

const PAGE = 65_536;
/**
 * Small searches share a WebAssembly memory of this size, because a browser allows only about a hundred memories.
 * A memory never grows, which would detach its arrays, and is collected with the last search in it.
 */
const SLAB = 2 * 2 ** 20;
/** One small search that lives on keeps a whole slab alive. So while this many slabs that small ones opened are alive… */
const MAX_SMALL_SLABS = 3;
/** …searches below this size stay in JavaScript. */
const SMALL = SLAB / 32;

/** A WebAssembly memory with an instance of the core, of which `used` bytes are given away. */
export interface Slab extends Home {
  used: number;
}

/** `null` once the host has refused it. */
let compiled: object | null | undefined;
let open: Slab | undefined;
let smallSlabs = 0;
let collected: FinalizationRegistry<undefined> | undefined;

function newSlab(bytes: number): Slab | undefined {
  const api = host.WebAssembly;
  if (api === undefined || compiled === null) return undefined;
  try {
    compiled ??= new api.Module(Uint8Array.from(BINARY.match(/../g)!, (pair) => parseInt(pair, 16)));
    const pages = Math.ceil(bytes / PAGE);
    const memory = new api.Memory({ initial: pages, maximum: pages });
    // The instance's own exports are a dictionary, which is slow to look up in.
    const exports = Object.entries(new api.Instance(compiled, { env: { memory }, host: IMPORTS }).exports);
    const wasm = Object.fromEntries(exports);
    const { buffer } = memory;
    return { wasm, floats: new Float64Array(buffer), ints: new Int32Array(buffer), used: 0 };
  } catch {
    // A content security policy, an engine without SIMD, or no address space: the core runs as it stands.
    compiled ??= null;
    return undefined;
  }
}

function sharedSlab(bytes: number): Slab | undefined {
  if (open !== undefined && open.used + bytes <= SLAB) return open;
  if (bytes < SMALL && smallSlabs >= MAX_SMALL_SLABS) return undefined;
  open = newSlab(SLAB);
  if (open !== undefined && bytes < SMALL) {
    smallSlabs++;
    (collected ??= new FinalizationRegistry(() => smallSlabs--)).register(open.floats.buffer, undefined);
  }
  return open;
}

/** A slab with this many bytes to give, all zeros, where the host allows it. */
export function slabFor(bytes: number): Slab | undefined {
  return bytes <= SLAB / 2 ? sharedSlab(bytes) : newSlab(bytes);
}
