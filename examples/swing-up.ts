// A pole on a cart swings up from hanging, and balances. Only the cart's position and the pole's angle are read, with noise.
// The plant's numbers are those of acados's getting-started example.
import { reap } from 'reap-ts/nonlinear';

const [CART, POLE, LENGTH, GRAVITY, DT] = [1, 0.1, 0.8, 9.81, 0.02];

/** The rates of the position, the angle from upright, and their speeds. */
function f([, angle, speed, spin]: number[], [force]: number[]): number[] {
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  const push = force - POLE * LENGTH * sin * spin ** 2;
  const mass = CART + POLE * sin ** 2;
  return [
    speed,
    spin,
    (push + POLE * GRAVITY * cos * sin) / mass,
    (push * cos + (CART + POLE) * GRAVITY * sin) / (LENGTH * mass),
  ];
}

const controller = reap({
  model: { time: 'continuous', dt: DT, substeps: 1, states: 4, inputs: 1, angles: [1], f },
  constraints: { input: { min: -80, max: 80 } },
  weights: { Qx: [20, 20, 0.01, 0.01], Qu: 0.002, QN: [1000, 1000, 0.01, 0.01] },
  horizon: 40,
  terminal: 'none',
  estimator: { measured: [0, 1], measurementNoise: 1e-4, processNoise: [1e-8, 1e-8, 1e-4, 1e-4] },
});

let seed = 1;
const noise = () => 0.035 * ((seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5);
const wrapped = (angle: number) => Math.atan2(Math.sin(angle), Math.cos(angle));

let x = [0, Math.PI, 0, 0];
for (let k = 0; k <= 250; k++) {
  if (k % 50 === 0)
    console.log(
      `${k * DT} s: cart ${x[0].toFixed(2)} m, pole ${Math.abs(wrapped(x[1])).toFixed(2)} rad from upright`,
    );
  const { input } = controller.stepMeasured([x[0] + noise(), wrapped(x[1] + noise())], { maxIterations: 2 });
  for (let i = 0; i < 20; i++) x = f(x, input).map((rate, j) => x[j] + (DT / 20) * rate);
}
