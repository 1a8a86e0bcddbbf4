// The paper's comparison of a reference with an equilibrium. This plant can rest at the position 4.85 with any
// second state, so a reference leaves the choice to the library and an equilibrium makes it.
import { simulate, type Target } from 'reap-ts';
import { twoInputIntegrator } from './plants.js';

const { problem, x0 } = twoInputIntegrator;
const targets: Target[] = [{ output: [4.85] }, { state: [4.85, 0] }, { state: [4.85, 2] }];
const show = (values: number[]) => `[${values.map((value) => Number(value.toFixed(4))).join(', ')}]`;

for (const target of targets) {
  const { states, inputs, outputs, totalCost } = simulate({ ...problem, target }, { x0, steps: 40 });
  console.log(
    `${JSON.stringify(target).padEnd(20)} ends at y = ${show(outputs[39])}, x = ${show(states[40])}, ` +
      `u = ${show(inputs[39])}; cost ${totalCost.toFixed(2)}`,
  );
}
console.log('A reference gets the smallest steady state that is well inside the bounds, here x̄ = [4.85, 0].');
