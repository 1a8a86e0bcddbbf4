export interface Series {
  name: string;
  points: number[][];
}

const [LEFT, RIGHT, TOP, BOTTOM] = [64, 500, 40, 300];

/** An SVG with logarithmic axes. Values below `floor` are drawn on it. Series come in pairs of one colour. */
export function logPlot(
  title: string,
  xLabel: string,
  yLabel: string,
  series: Series[],
  floor: number,
): string {
  const points = series.flatMap((each) => each.points);
  const axis = (values: number[], from: number, to: number) => {
    const [low, high] = [
      Math.floor(Math.log10(Math.min(...values))),
      Math.floor(Math.log10(Math.max(...values))) + 1,
    ];
    const ticks = Array.from({ length: high - low + 1 }, (_, k) => Number(`1e${low + k}`));
    return {
      ticks,
      at: (value: number) => Math.round(from + ((Math.log10(value) - low) / (high - low)) * (to - from)),
    };
  };
  const x = axis(
    points.map(([value]) => value),
    LEFT,
    RIGHT,
  );
  const y = axis([floor, ...points.map(([, value]) => Math.max(value, floor))], BOTTOM, TOP);
  const text = (words: string | number, left: number, top: number, more = 'text-anchor="middle"') =>
    `<text x="${left}" y="${top}" ${more}>${words}</text>`;

  const lines = series.map(({ name, points: own }, k) => {
    const pen = `fill="none" stroke="${k < 2 ? '#0072b2' : '#d55e00'}" stroke-width="2" stroke-dasharray="${k % 2 ? '6 4' : 'none'}"`;
    const path = own.map(([a, b]) => `${x.at(a)},${y.at(Math.max(b, floor))}`).join(' ');
    const row = TOP + 10 + 22 * k;
    return `<polyline points="${path}" ${pen}/><path d="M${RIGHT + 14} ${row}h28" ${pen}/>${text(name, RIGHT + 48, row + 4, '')}`;
  });
  return [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 350" width="700" font-family="sans-serif" font-size="12">',
    `<title>${title}</title><rect width="700" height="350" fill="#fff"/>`,
    text(title, LEFT, 22, 'font-weight="bold" font-size="14"'),
    ...x.ticks.map(
      (tick) =>
        `<path d="M${x.at(tick)} ${TOP}V${BOTTOM}" stroke="#ddd"/>${text(tick, x.at(tick), BOTTOM + 18)}`,
    ),
    ...y.ticks.map(
      (tick) =>
        `<path d="M${LEFT} ${y.at(tick)}H${RIGHT}" stroke="#ddd"/>` +
        text(tick === floor ? `≤ ${tick}` : tick, LEFT - 6, y.at(tick) + 4, 'text-anchor="end"'),
    ),
    text(xLabel, (LEFT + RIGHT) / 2, BOTTOM + 38),
    text(yLabel, -(TOP + BOTTOM) / 2, 16, 'text-anchor="middle" transform="rotate(-90)"'),
    ...lines,
    '</svg>\n',
  ].join('\n');
}
