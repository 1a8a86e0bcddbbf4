// The messages between the page and the worker.
import type { Panel } from 'reap-ts/report';
import type { Refusal } from '../scenario/faults.js';
import type { Scenario } from '../scenario/types.js';

/** How the page wants a run drawn. */
export interface View {
  panels: Panel[];
  overlay: boolean;
  /** Of the time plots, in pixels. */
  width: number;
}

export type Point = [number, number];

/** A run of a two-state plant, in its state plane. */
export interface Plane {
  names: string[];
  /** The bounds of each state, infinite where open. */
  box: { min: Point; max: Point };
  path: Point[];
  /** The last destination, around which the sets lie. */
  centre: Point;
  /** The corners of each terminal set, absent where it does not exist. */
  sets: { prediction?: Point[]; lyapunov?: Point[] };
  inUse: 'prediction' | 'lyapunov';
}

/** A run, ready to show. */
export interface Frame {
  /** SVG, or empty where no panel is chosen. */
  plots: string;
  plane?: Plane;
  figures: { label: string; value: string; alarm?: boolean }[];
  /** Absent while a live run goes on. */
  report?: string;
}

/** The outcome of the scenario at one stop of the budget slider. */
export interface Trial {
  /** `Infinity` where the plant ran away. */
  cost: number;
  violation: number;
}

/** An entry of the target that a live run can move. */
export interface Handle {
  index: number;
  name: string;
  min: number;
  max: number;
  value: number;
}

export type Format = 'csv' | 'svg' | 'html';

/** Work that replaces whatever the worker is doing. */
export interface Job {
  type: 'batch' | 'live';
  scenario: Scenario;
  view: View;
  speed: number;
}

/** A change to the live run. */
export type Steering =
  | { type: 'budget'; maxIterations: number | undefined }
  | { type: 'entry'; index: number; value: number }
  | { type: 'point'; state: Point }
  | { type: 'stop' };

export type Command = Steering | { type: 'view'; view: View } | { type: 'export'; format: Format };

export type Request = (Job & { id: number }) | Command;

export type Reply =
  | { type: 'progress'; text: string }
  | { type: 'frame'; frame: Frame }
  | { type: 'trials'; trials: Trial[] }
  | { type: 'handles'; handles: Handle[] }
  | { type: 'file'; format: Format; text: string }
  | { type: 'done'; text: string }
  | { type: 'failed'; refusal: Refusal };

/** What a job knows of the worker that runs it. */
export interface Channel {
  post(reply: Reply): void;
  /** Aborts when a newer job arrives. */
  replaced: AbortSignal;
}
