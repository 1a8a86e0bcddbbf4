// The paper's two plants in closed loop from a poor first plan, at several budgets.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Budget, designMpc, simulate, solve } from 'reap-ts';
import { plotSvg, reportHtml } from 'reap-ts/report';
import { bebop2, f16 } from './plants.js';
import { poorPlan } from './poor-plan.js';

const STEPS = 50;
const BUDGETS: [string, Budget][] = [
  ['0 iterations', { maxIterations: 0 }],
  ['1 iteration', { maxIterations: 1 }],
  ['5 iterations', { maxIterations: 5 }],
  ['unlimited', {}],
  ['0.1 ms deadline', { deadlineMs: 0.1 }],
];
const PLANTS = [
  { title: 'Parrot Bebop 2', file: 'bebop2', ...bebop2 },
  { title: 'F-16', file: 'f16', ...f16 },
];

const line = (label: string, ...cells: string[]) =>
  `  ${label.padEnd(16)}${cells.map((cell) => cell.padStart(19)).join('')}`;

mkdirSync('out', { recursive: true });
for (const { title, file, problem, x0 } of PLANTS) {
  const design = designMpc(problem);
  // No input acts during the sample of delay, so the first plan starts where the plant drifts to.
  const drifted = design.A.map((row) => row.reduce((sum, entry, j) => sum + entry * x0[j], 0));
  const warmStart = poorPlan(problem, drifted);
  const excess = solve(design, drifted, { warmStart, maxIterations: 0 }).cost / solve(design, drifted).cost;
  const run = (budget: Budget) => simulate(design, { x0, steps: STEPS, warmStart, budget });

  console.log(
    `\n${title}: ${STEPS} samples, from a first plan that costs ${excess.toFixed(1)} times the optimum`,
  );
  console.log(line('budget', 'closed-loop cost', 'largest violation', 'iterations'));
  for (const [label, budget] of BUDGETS) {
    const { totalCost, maxViolation, iterations } = run(budget);
    console.log(
      line(label, totalCost.toFixed(2), String(maxViolation), String(iterations.reduce((a, b) => a + b))),
    );
  }

  const shown = run({ maxIterations: 1 });
  const heading = `${title}, one iteration a sample`;
  writeFileSync(`out/${file}.html`, reportHtml(shown, { title: heading }));
  writeFileSync(
    `out/${file}.svg`,
    plotSvg(shown, { title: heading, panels: ['outputs', 'inputs', 'sigma', 'cost'] }),
  );
  console.log(`  report: ${resolve(`out/${file}.html`)}`);
}
