// The drone flies waypoints in gusts, at two iterations a sample. The third waypoint lies beyond the wall at y = 2.57.
import { mkdirSync, writeFileSync } from 'node:fs';
import { designMpc, simulate } from 'reap-ts';
import { reportHtml } from 'reap-ts/report';
import { bebop2 } from './plants.js';

const WAYPOINTS = [
  [2, 0, 1.5],
  [2, 2, 3],
  [-1, 4, 3],
  [0, 0, 1],
];
const SAMPLES_EACH = 75;
/** The most that a gust adds to each state in one sample: it acts on the three speeds. */
const GUST = [0, 0.008, 0, 0.008, 0, 0.02];

const design = designMpc({ ...bebop2.problem, tracking: true, disturbance: { bound: GUST } });
const times = (row: number[], values: number[]) => row.reduce((sum, entry, j) => sum + entry * values[j], 0);

const run = simulate(design, {
  x0: bebop2.x0,
  steps: WAYPOINTS.length * SAMPLES_EACH,
  budget: { maxIterations: 2 },
  target: (k) => ({ state: WAYPOINTS[Math.floor(k / SAMPLES_EACH)].flatMap((position) => [position, 0]) }),
  plant: (x, u, k) =>
    design.A.map(
      (row, i) => times(row, x) + times(design.B[i], u) + GUST[i] * Math.sign(Math.sin(k / (2 + i))),
    ),
  onStep: ({ k, state, targetAdmissible }) => {
    if ((k + 1) % SAMPLES_EACH > 0) return;
    const reached = [0, 2, 4].map((i) => state[i].toFixed(2)).join(', ');
    const note = targetAdmissible ? '' : ' (as near as is safe)';
    console.log(`waypoint ${WAYPOINTS[Math.floor(k / SAMPLES_EACH)].join(', ')}: reached ${reached}${note}`);
  },
});

const feasible = run.statuses.filter((status) => status !== 'recovering' && status !== 'infeasible').length;
console.log(
  `feasible at ${feasible} of ${run.statuses.length} samples; largest violation ${run.maxViolation}`,
);
mkdirSync('out', { recursive: true });
writeFileSync('out/waypoints.html', reportHtml(run, { title: 'Waypoints in gusts' }));
console.log('report: out/waypoints.html');
