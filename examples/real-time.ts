// A loop on a timer. At each tick the input decided during the last period is latched first, and the solver then
// has part of the new period to decide the next, so the time that it takes never shifts the actuation.
import { reap } from 'reap-ts';
import { f16 } from './plants.js';

const TICKS = 20;
const controller = reap(f16.problem);
const { A, B, dt } = controller.design;
const budget = { deadlineMs: 0.2 * 1000 * dt };

/** Stands in for the sensors and actuators. */
const aircraft = {
  state: f16.x0,
  held: [0, 0],
  flyOnePeriod() {
    const times = (row: number[], values: number[]) =>
      row.reduce((sum, entry, j) => sum + entry * values[j], 0);
    this.state = A.map((row, i) => times(row, this.state) + times(B[i], this.held));
  },
};

controller.reset(aircraft.state, { initialInput: aircraft.held });
let latch = aircraft.held;
const started = performance.now();

function tick(k: number): void {
  aircraft.held = latch;
  const { nextInput, status } = controller.step(aircraft.state, budget);
  latch = nextInput;

  const [slip, roll] = aircraft.state.slice(2).map((angle) => angle.toFixed(3));
  if (k % 4 === 0) console.log(`t = ${(k * dt).toFixed(1)} s  side-slip ${slip}  roll ${roll}  ${status}`);
  aircraft.flyOnePeriod();
  if (k < TICKS) setTimeout(tick, started + (k + 1) * 1000 * dt - performance.now(), k + 1);
}
tick(0);
