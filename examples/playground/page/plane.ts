import { figure } from '../scenario/text.js';
import type { Plane, Point } from '../worker/protocol.js';
import { byId, element, shape } from './dom.js';
import { Scale } from './scale.js';

/** In pixels. */
const HEIGHT = 250;
const MARGIN = { left: 50, right: 6, top: 4, bottom: 36 };
/** A bound or a set further off than this many times the size of the trajectory does not stretch the axes. */
const FURTHEST = 20;

const SET_NAMES = { prediction: 'Prediction-based set', lyapunov: 'Lyapunov-based set' };
const KINDS = ['prediction', 'lyapunov'] as const;

/** The values that one axis must cover. */
function extent({ path, centre, box, sets }: Plane, axis: 0 | 1): number[] {
  const own = [...path, centre].map((point) => point[axis]);
  const size = Math.max(...own) - Math.min(...own);
  const corners = Object.values(sets).flatMap((set) => set.map((point) => point[axis]));
  // A plant at rest has no size of its own, so the ellipse gives the scale.
  const ellipse = (sets.lyapunov?.length ?? 0) > 4 ? sets.lyapunov! : [];
  const reach =
    FURTHEST * Math.max(size, ...ellipse.map((point) => 2 * Math.abs(point[axis] - centre[axis])));
  const near = (value: number): boolean => Math.abs(value - centre[axis]) <= reach;
  return [...own, ...[box.min[axis], box.max[axis], ...corners].filter(near)];
}

function drawAxes(x: Scale, y: Scale, names: string[]): SVGElement[] {
  const [left, right, top, bottom] = [x.pixel(x.min), x.pixel(x.max), y.pixel(y.max), y.pixel(y.min)];
  const [across, up] = [x.ticks(Math.max(3, Math.floor((right - left) / 45))), y.ticks(7)];
  const grid = [
    ...across.map((tick) => `M${x.pixel(tick)} ${top}V${bottom}`),
    ...up.map((tick) => `M${left} ${y.pixel(tick)}H${right}`),
  ];
  return [
    shape('path', { class: 'grid', d: grid.join('') }),
    shape('rect', { class: 'frame', x: left, y: top, width: right - left, height: bottom - top }),
    ...across.map((tick) => shape('text', { x: x.pixel(tick), y: bottom + 15 }, figure(tick))),
    ...up.map((tick) => shape('text', { class: 'end', x: left - 6, y: y.pixel(tick) + 4 }, figure(tick))),
    shape('text', { x: (left + right) / 2, y: bottom + 31 }, names[0]),
    shape('text', { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, names[1]),
  ];
}

/** The content of the frame, in an inner SVG element that cuts it off at the edges. */
function drawContent({ box, sets, path, centre }: Plane, x: Scale, y: Scale): SVGElement {
  const [left, top] = [x.pixel(x.min), y.pixel(y.max)];
  const [width, height] = [x.pixel(x.max) - left, y.pixel(y.min) - top];
  const place = ([a, b]: Point): string => `${x.pixel(a).toFixed(1)} ${y.pixel(b).toFixed(1)}`;
  const dot = (name: string, [a, b]: Point): SVGElement =>
    shape('circle', { class: name, cx: x.pixel(a), cy: y.pixel(b), r: 4 });
  const sides = (axis: 0 | 1): number[] => [box.min[axis], box.max[axis]].filter(Number.isFinite);
  const bounds = [
    ...sides(0).map((side) => `M${x.pixel(side)} ${top}v${height}`),
    ...sides(1).map((side) => `M${left} ${y.pixel(side)}h${width}`),
  ];
  return shape(
    'svg',
    { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` },
    ...KINDS.flatMap((kind) =>
      sets[kind] ? [shape('polygon', { class: kind, points: sets[kind].map(place).join(' ') })] : [],
    ),
    shape('path', { class: 'limits', d: bounds.join('') }),
    shape('polyline', { class: 'trajectory', points: path.map(place).join(' ') }),
    shape('path', { class: 'centre', d: `M${place(centre)}m-8 0h16m-8 -8v16` }),
    dot('start', path[0]),
    dot('now', path.at(-1)!),
  );
}

function legend({ sets, inUse }: Plane): HTMLElement[] {
  const entry = (className: string, text: string): HTMLElement => element('li', { className }, text);
  return [
    ...KINDS.map((kind) =>
      entry(kind, SET_NAMES[kind] + (!sets[kind] ? ' (none found)' : kind === inUse ? ' (in use)' : '')),
    ),
    entry('trajectory', 'Trajectory, ○ to ●'),
    entry('limits', 'Bounds'),
  ];
}

/** Both terminal sets and the trajectory of a two-state plant. */
export class PlanePanel {
  private readonly canvas = byId('plane');
  private scales?: [Scale, Scale];

  constructor(onPoint: (point: Point) => void) {
    this.canvas.onclick = ({ clientX, clientY }) => {
      const { left, top } = this.canvas.getBoundingClientRect();
      if (this.scales) onPoint([this.scales[0].value(clientX - left), this.scales[1].value(clientY - top)]);
    };
  }

  show(plane: Plane | undefined): void {
    byId('plane-card').hidden = plane === undefined;
    if (plane === undefined) return;
    const width = this.canvas.clientWidth;
    const x = Scale.around(extent(plane, 0), MARGIN.left, width - MARGIN.right);
    const y = Scale.around(extent(plane, 1), HEIGHT - MARGIN.bottom, MARGIN.top);
    this.scales = [x, y];
    const label = `The terminal sets and the trajectory, ${plane.names[1]} against ${plane.names[0]}`;
    this.canvas.replaceChildren(
      shape(
        'svg',
        { width, height: HEIGHT, role: 'img', 'aria-label': label },
        ...drawAxes(x, y, plane.names),
        drawContent(plane, x, y),
      ),
    );
    byId('plane-legend').replaceChildren(...legend(plane));
  }
}
