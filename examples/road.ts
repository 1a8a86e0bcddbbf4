// A car steers along a winding road at changing speed. The speed is known ahead, as a measured disturbance.
import { reap } from 'reap-ts/nonlinear';

const DT = 0.1;
const STEPS = 300;
const HORIZON = 20;
const STEERING_RATE = 0.02; // radians a sample

const speedAt = (time: number) => 10 - 4 * Math.cos(time / 3);
/** The road's curvature, `distance` metres along it. The tightest bends have a radius of 25 m. */
const curvatureAt = (distance: number) => 0.04 * Math.tanh(4 * Math.sin(distance / 20));

/** The rates of the distance along the road, the offset from its middle, and the heading relative to it. */
function motion([distance, offset, heading]: number[], turning: number, speed: number): number[] {
  const curvature = curvatureAt(distance);
  const progress = (speed * Math.cos(heading)) / (1 - curvature * offset);
  return [progress, speed * Math.sin(heading), speed * turning - curvature * progress];
}

/** The real car understeers as it goes faster, and its wheels lag behind the command. */
const car = { state: [0, 0, 0], wheels: 0 };
function drive(steering: number, time: number): void {
  const h = DT / 20;
  for (let i = 0; i < 20; i++) {
    const speed = speedAt(time + i * h);
    car.wheels += (h * (steering - car.wheels)) / 0.05;
    const rates = motion(car.state, Math.tan(car.wheels) / (2.7 + 0.002 * speed ** 2), speed);
    car.state = car.state.map((value, j) => value + h * rates[j]);
  }
}

const controller = reap({
  // A bicycle with a wheelbase of 2.7 m, whose tyres do not slip.
  model: {
    time: 'continuous',
    dt: DT,
    substeps: 1,
    states: 3,
    inputs: 1,
    disturbances: 1,
    f: (x, [steering], [speed]) => motion(x, Math.tan(steering) / 2.7, speed),
    h: ([, offset]) => [offset],
  },
  constraints: {
    input: { min: -0.5, max: 0.5 },
    inputRate: { min: -STEERING_RATE, max: STEERING_RATE },
    output: { min: -0.5, max: 0.5, soft: 100 },
  },
  weights: { Qy: 1, Qdu: 20 },
  horizon: HORIZON,
  terminal: 'none',
  target: { output: 0 },
  delay: 0,
});
controller.setForecast({
  measuredDisturbance: Array.from({ length: STEPS + HORIZON }, (_, k) => speedAt((k + 0.5) * DT)),
});

let [steering, largestError, fastestSteering, samplesAtLimit] = [0, 0, 0, 0];
for (let k = 0; k < STEPS; k++) {
  const [command] = controller.step(car.state, { maxIterations: 1 }).input;
  drive(command, k * DT);

  const change = Math.abs(command - steering);
  steering = command;
  fastestSteering = Math.max(fastestSteering, change);
  if (change > 0.999 * STEERING_RATE) samplesAtLimit++;
  largestError = Math.max(largestError, Math.abs(car.state[1]));
}

console.log(`${car.state[0].toFixed(0)} m of road; largest lateral error ${largestError.toFixed(2)} m`);
console.log(
  `the steering rate ${fastestSteering <= STEERING_RATE ? 'held throughout' : 'was exceeded'}, ` +
    `and was at its limit in ${samplesAtLimit} of ${STEPS} samples`,
);
