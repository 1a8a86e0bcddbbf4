// First plans over long horizons with no terminal set: their time against HiGHS, and how time and memory grow.
import { designMpc, reap, solve } from 'reap-ts';
import { range } from '../test/support/numbers.js';
import { type EnergyCase, home, store } from './energy-plants.js';
import {
  bytesInUse,
  figure,
  inNewProcess,
  median,
  milliseconds,
  printTable,
  ratio,
  repeat,
  SHORT,
  timeOnce,
} from './measure.js';
import { pricedHome } from './priced-home.js';

const AGREEMENT = 1e-6;
/** The growth is that between the last two. */
const HORIZONS = SHORT ? [24, 96] : [96, 192, 1920];
const HOURS = SHORT ? 168 : 8760;
/** In each round every solver has a turn on every problem, so that a slow spell of the machine hits them alike. */
const ROUNDS = SHORT ? 1 : 7;
const TURN = 80;
/** Small controllers share a WebAssembly memory, so the memory of one is the mean of several. */
const COPIES = SHORT ? 2 : 10;

/** The bytes of a design of the home, with a controller that has its forecast and a first plan. */
export function memoryAt(horizon: number): number {
  const planned = ({ problem, forecast, x0 }: EnergyCase) => {
    const controller = reap(problem);
    controller.setForecast(forecast);
    controller.reset(x0);
    return controller;
  };
  const entry = home(horizon);
  // The first pays for the compiled code.
  const kept = [planned(entry)];
  const before = bytesInUse();
  kept.push(...range(COPIES).map(() => planned(entry)));
  return (bytesInUse() - before) / (kept.length - 1);
}

export async function benchHorizons(): Promise<void> {
  // Loaded here, so that the processes which measure memory do without HiGHS.
  const { sparsePeers } = await import('./sparse-peer.js');
  const cases = [
    ...HORIZONS.map((horizon) => ({ name: 'Home', entry: home(horizon) })),
    { name: 'Battery', entry: store(HOURS) },
    { name: 'Home in money', entry: pricedHome() },
  ];
  const runs = cases.map(({ name, entry }) => {
    const { problem, forecast, x0 } = entry;
    const [design, peers] = [designMpc(problem), sparsePeers(entry)];
    const { status, cost } = solve(design, x0, { forecast });
    const difference = Math.max(...peers.map((peer) => Math.abs(peer.solve().cost / cost - 1)));
    if (status !== 'optimal' || !(difference <= AGREEMENT)) {
      throw new Error(
        `${name}, horizon ${problem.horizon}: the plan is ${status}, and HiGHS's cost differs by ${difference}`,
      );
    }
    const solvers = [
      () => timeOnce(() => solve(design, x0, { forecast })),
      () => timeOnce(() => solve(problem, x0, { forecast })),
      ...peers.map((peer) => () => peer.solve().time),
    ];
    for (const solver of solvers.slice(0, 2)) repeat(solver, 300);
    return {
      name,
      horizon: problem.horizon,
      peers,
      difference,
      solvers,
      times: solvers.map((): number[] => []),
    };
  });
  for (let round = 0; round < ROUNDS; round++) {
    for (const { solvers, times } of runs) {
      solvers.forEach((solver, j) => {
        const turn: number[] = [];
        repeat(() => turn.push(solver()), TURN);
        times[j].push(median(turn));
      });
    }
  }
  printTable(
    'First plans of linear programmes, against passModel and run on a ready sparse model',
    [
      'Problem',
      'Horizon',
      'solve',
      'with the design',
      'highs',
      'highs / solve',
      'highs / with the design',
      'Fastest set-up of highs',
      'costs differ by',
    ],
    runs.map(({ name, horizon, peers, difference, times }) => {
      const [ours, designed, ...setUps] = times.map(median);
      const theirs = Math.min(...setUps);
      return [
        name,
        figure(horizon),
        ...[ours, designed, theirs].map(milliseconds),
        ratio(theirs / ours),
        ratio(theirs / designed),
        peers[setUps.indexOf(theirs)].setUp,
        difference.toExponential(0),
      ];
    }),
  );

  const [short, long] = runs.slice(HORIZONS.length - 2, HORIZONS.length).map(({ horizon, times }) => ({
    horizon,
    time: median(times[0]),
    bytes: inNewProcess<number>('horizons.ts', 'memoryAt', [horizon]),
  }));
  printTable(
    'How the home grows with its horizon',
    ['Horizon', 'solve', 'Design and controller'],
    [
      ...[short, long].map(({ horizon, time, bytes }) => [
        figure(horizon),
        milliseconds(time),
        `${figure(bytes / 2 ** 20)} MB`,
      ]),
      (['horizon', 'time', 'bytes'] as const).map((key) => ratio(long[key] / short[key])),
    ],
  );
}
