// A robot drives past a pillar and a person who crosses its way, at one iteration a sample. It writes its path to robot.svg.
import { mkdirSync, writeFileSync } from 'node:fs';
import { simulate } from 'reap-ts/nonlinear';
import { plotPath } from 'reap-ts/report';

const PILLAR = { centre: [2, 0.1], radius: 0.7 };
const PERSON = { centre: Array.from({ length: 80 }, (_, k) => [5, -2.6 + 0.1 * k]), radius: 0.6 };

const run = simulate(
  {
    model: {
      time: 'continuous',
      dt: 0.2,
      substeps: 1,
      states: 3,
      inputs: 2,
      disturbances: 2,
      angles: [2],
      f: ([, , heading], [speed, turn]) => [speed * Math.cos(heading), speed * Math.sin(heading), turn],
      h: ([x, y], _, [px, py]) => [
        Math.hypot(x - PILLAR.centre[0], y - PILLAR.centre[1]),
        Math.hypot(x - px, y - py),
      ],
    },
    constraints: {
      input: { min: [0, -1.5], max: [1, 1.5] },
      inputRate: { min: [-0.2, -0.5], max: [0.2, 0.5] },
      output: { min: [PILLAR.radius, PERSON.radius] },
    },
    weights: { Qx: [1, 1, 0], Qu: 0.1, Qdu: 1 },
    horizon: 20,
    target: { state: [8, 0, 0] },
    names: {
      states: ['x', 'y', 'heading'],
      inputs: ['speed', 'turn'],
      outputs: ['to the pillar', 'to the person'],
    },
  },
  {
    x0: [0, 0, 0],
    steps: 55,
    budget: { maxIterations: 1 },
    forecast: { measuredDisturbance: PERSON.centre },
  },
);

const [x, y] = run.states[run.states.length - 1];
const nearest = (i: number) => Math.min(...run.outputs.map((distances) => distances[i])).toFixed(3);
console.log(
  `it ends ${Math.hypot(x - 8, y).toFixed(1)} m from its goal; largest violation ${run.maxViolation}`,
);
console.log(`nearest to the pillar ${nearest(0)} m, and to the person ${nearest(1)} m`);
mkdirSync('out', { recursive: true });
writeFileSync('out/robot.svg', plotPath(run, { circles: [PILLAR, PERSON] }));
console.log('path: out/robot.svg');
