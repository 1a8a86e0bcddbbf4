import type { Clock } from '../../qp/core/portable.js';
import type { StageSizes } from '../../qp/core/staged/problem.js';
import { StagedSolver } from '../../qp/core/staged/solver.js';
import { intoWebAssembly } from '../../qp/wasm/move.js';
import { BudgetReader } from '../budget.js';
import type { Budget } from '../types.js';
import { ProblemWriter } from './writer.js';

/** A stage-wise solver, with what writes its problem and reads its clock. */
export class StagedWorkspace implements Clock {
  readonly solver: StagedSolver;
  readonly writer: ProblemWriter;
  private readonly reader: BudgetReader = new BudgetReader();

  constructor(sizes: StageSizes) {
    this.solver = intoWebAssembly(new StagedSolver(sizes, this), 'StagedSolver', this);
    this.writer = new ProblemWriter(this.solver.problem, sizes.matrices);
  }

  /** Takes a budget and starts its clock. */
  limit(budget: Budget | undefined, field: string): void {
    this.reader.start(budget, field, this.solver.budget);
  }

  readClock(): void {
    this.reader.tellTime(this.solver.budget);
  }
}
