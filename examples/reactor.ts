// A stirred tank makes B from A. The real one reacts faster than its model, and only two of its four states are measured.
// The numbers are those of Klatt and Engell's benchmark, as do-mpc's CSTR example has them. Time is in hours.
import { type NonlinearModel, simulate } from 'reap-ts/nonlinear';

const reactor = (activity: number): NonlinearModel => ({
  time: 'continuous',
  dt: 0.005,
  states: 4,
  inputs: 2,
  f([a, b, inside, jacket], [flow, heat]) {
    const k1 = activity * 1.287e12 * Math.exp(-9758.3 / (inside + 273.15));
    const k3 = 9.043e9 * Math.exp(-8560 / (inside + 273.15));
    const released = -(4.2 * k1 * a - 11 * k1 * b - 41.85 * k3 * a * a);
    const passed = 866.88 * (jacket - inside);
    return [
      flow * (5.1 - a) - k1 * a - k3 * a * a,
      k1 * (a - b) - flow * b,
      flow * (130 - inside) + (released + passed / 10.01) / (0.9342 * 3.01),
      (heat - passed) / 10,
    ];
  },
  h: ([, b, inside]) => [b, inside],
});

for (const offsetFree of [false, true]) {
  const run = simulate(
    {
      model: reactor(1),
      constraints: { input: { min: [5, -8500], max: [100, 0] }, output: { max: [null, 140], soft: 100 } },
      weights: { Qy: [100, 0.01], Qdu: [0.01, 1e-7] },
      horizon: 20,
      terminal: 'none',
      target: { output: [0.8, 130] },
      estimator: { offsetFree },
    },
    {
      x0: [0.8, 0.5, 134.14, 130],
      initialInput: [5, 0],
      steps: 300,
      plant: reactor(1.15),
      budget: { maxIterations: 1 },
    },
  );
  const [b, inside] = run.outputs[run.outputs.length - 1];
  console.log(
    `offsetFree ${offsetFree}: B at ${b.toFixed(3)} mol/l and ${inside.toFixed(1)} °C, for 0.8 and 130`,
  );
}
