// Runs in a page or a worker, and tells what loading and using the library did there.
import { bebop2 } from '../../examples/plants.js';

export interface Findings {
  addedGlobals: string[];
  /** WebAssembly instances that the library made. */
  instances: number;
  inputs: number[][];
}

async function probe(): Promise<Findings> {
  let instances = 0;
  WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
    construct(target, parts) {
      instances++;
      return Reflect.construct(target, parts);
    },
  });
  const before = new Set(Reflect.ownKeys(globalThis));
  const { simulate } = await import('reap-ts');
  await import('reap-ts/report');
  const { inputs } = simulate(
    { ...bebop2.problem, tracking: true },
    { x0: bebop2.x0, steps: 60, target: (k) => (k === 20 ? { state: [1, 0, -1, 0, 2, 0] } : undefined) },
  );
  const added = Reflect.ownKeys(globalThis).filter((key) => !before.has(key));
  return { addedGlobals: added.map(String), instances, inputs };
}

const findings = JSON.stringify(await probe());
if (typeof document === 'undefined') postMessage(findings);
else document.body.append(Object.assign(document.createElement('output'), { textContent: findings }));
