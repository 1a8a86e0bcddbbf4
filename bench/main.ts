// npm run bench [-- part… --short]. Each part runs in a process of its own.
import { cpus } from 'node:os';
import { inNewProcess } from './measure.js';

const PARTS = [
  'busy',
  'steps',
  'forecasts',
  'horizons',
  'loops',
  'targets',
  'nonlinear',
  'errors',
  'kernels',
  'deadlines',
  'cold',
  'garbage',
  'scaling',
  'design',
  'anytime',
  'limits',
  'identify',
];
const chosen = process.argv.slice(2).filter((argument) => argument !== '--short');
const unknown = chosen.find((part) => !PARTS.includes(part));
if (unknown) throw new Error(`no part is called ${unknown}; the parts are ${PARTS.join(', ')}`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const part of chosen.length > 0 ? chosen : PARTS) {
  inNewProcess(`${part}.ts`, `bench${part[0].toUpperCase()}${part.slice(1)}`);
}
