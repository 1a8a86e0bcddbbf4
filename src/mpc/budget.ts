import { invalid } from '../base/errors.js';
import { wallClock } from '../base/host.js';
import { describe, readFunction, readObject } from '../base/read.js';
import { type RunningBudget, UNLIMITED } from '../qp/core/budget.js';
import type { Budget } from './types.js';

/** The keys of a budget. */
export const BUDGET_KEYS = ['maxIterations', 'deadlineMs', 'tolerance', 'clock'] as const;

/** Throws for whatever is wrong with a budget. */
export function checkBudget(value: unknown, field: string): void {
  const { maxIterations, deadlineMs, tolerance, clock } = readObject(value, field, BUDGET_KEYS);
  const check = (key: string, found: unknown, wanted: string, holds: (value: number) => boolean): void => {
    if (found === undefined || (typeof found === 'number' && found >= 0 && holds(found))) return;
    throw invalid(`${field}.${key}`, `found ${describe(found)}. Give ${wanted}, or leave it out.`);
  };
  check(
    'maxIterations',
    maxIterations,
    'a whole number of 0 or more',
    (count) => Math.floor(count) === count,
  );
  check('deadlineMs', deadlineMs, 'milliseconds, 0 or more', () => true);
  check('tolerance', tolerance, 'a finite fraction of 0 or more', Number.isFinite);
  readFunction(clock, `${field}.clock`);
}

/** Reads a budget and its clock for a solve. Nothing here allocates unless the budget is at fault. */
export class BudgetReader {
  private maxIterations: number = UNLIMITED;
  private tolerance: number = NaN;
  private deadline: number = Infinity;
  private clock: (() => number) | undefined = undefined;
  private field: string = 'budget';
  private now: number = NaN;

  /** Checks a budget, and that its clock tells the time. */
  check(budget: Budget | undefined, field: string): void {
    this.maxIterations = UNLIMITED;
    this.tolerance = NaN;
    this.deadline = Infinity;
    if (budget !== undefined) this.read(budget, field);
    if (this.deadline < Infinity) this.readClock();
  }

  /** Checks a budget and starts it running. */
  start(budget: Budget | undefined, field: string, running: RunningBudget): void {
    this.check(budget, field);
    running.maxIterations = this.maxIterations;
    running.tolerance = this.tolerance;
    running.expired = false;
    running.timed = this.deadline < Infinity;
    if (this.deadline === Infinity) return;
    running.deadline = this.deadline;
    running.now = this.now;
    running.startClock();
  }

  tellTime(running: RunningBudget): void {
    this.readClock();
    running.now = this.now;
  }

  private read(budget: Budget, field: string): void {
    if (typeof budget !== 'object' || budget === null || Array.isArray(budget)) checkBudget(budget, field);
    for (const key in budget) {
      if (key !== 'maxIterations' && key !== 'deadlineMs' && key !== 'tolerance' && key !== 'clock') {
        checkBudget(budget, field);
      }
    }
    // Each number is loaded only from budgets that have it. A load that may also give undefined is boxed.
    const { maxIterations, clock } = budget;
    if (clock !== undefined && typeof clock !== 'function') checkBudget(budget, field);
    if (maxIterations !== undefined) {
      const whole = typeof maxIterations === 'number' && Math.floor(maxIterations) === maxIterations;
      if (!whole || maxIterations < 0) checkBudget(budget, field);
      this.maxIterations = Math.min(maxIterations, UNLIMITED) | 0;
    }
    if ('tolerance' in budget && budget.tolerance !== undefined) {
      if (!Number.isFinite(budget.tolerance) || budget.tolerance < 0) checkBudget(budget, field);
      this.tolerance = budget.tolerance;
    }
    if ('deadlineMs' in budget && budget.deadlineMs !== undefined) {
      if (typeof budget.deadlineMs !== 'number' || !(budget.deadlineMs >= 0)) checkBudget(budget, field);
      this.deadline = budget.deadlineMs;
      this.clock = clock;
      this.field = field;
    }
  }

  private readClock(): void {
    const { clock } = this;
    if (clock === undefined) {
      this.now = wallClock.now();
      return;
    }
    const now = clock();
    if (!Number.isFinite(now)) {
      throw invalid(`${this.field}.clock`, `it returned ${describe(now)}. Return the time in milliseconds.`);
    }
    this.now = now;
  }
}
