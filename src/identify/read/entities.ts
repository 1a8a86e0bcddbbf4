// Home Assistant's export: one row of entity_id, state and last_changed for each change.
import { invalid } from '../../base/errors.js';
import { indices } from '../series.js';
import type { Row } from './cells.js';
import { matches, namesIn, requireDistinct, unknownName, type Wanted } from './header.js';
import { columnsOf, type Layout, type Sheet } from './table.js';
import { inOrder, readTimes } from './times.js';
import { type Settled, trackOf, type Tracks } from './tracks.js';
import { decimalMarkOf } from './values.js';

/** The layout of such an export, if one of these rows is its header. Its signals are the entity and the state. */
export function entityLayout(rows: Row[]): Layout | undefined {
  for (const header of rows) {
    const names = namesIn(header);
    const [[entity], [state], [changed], [updated]] = [
      'entity_id',
      'state',
      'last_changed',
      'last_updated',
    ].map((name) => matches(names, name));
    const time = changed ?? updated;
    if ([entity, state, time].includes(undefined!)) continue;
    return { header, width: names.length, clock: [time], signals: [entity, state] };
  }
  return undefined;
}

/** Reads the entities that `signals` name, in full or without their domain. */
export function readEntities(sheet: Sheet, layout: Layout, signals: Wanted[], settled: Settled): Tracks {
  const [stamps, entities, states] = columnsOf(sheet, layout);
  const ids = [...new Set(entities.map(({ text }) => text))];
  const chosen = signals.map((wanted) => {
    const name = String(wanted.column);
    const short = ids.map((id) => id.slice(id.indexOf('.') + 1));
    const found = [ids, short].map((names) => matches(names, name)).find(({ length }) => length > 0);
    if (found === undefined) throw unknownName(wanted, ids, 'among the entities, which are');
    if (found.length > 1)
      throw invalid(
        wanted.field,
        `"${name}" may be ${found.map((i) => ids[i]).join(' or ')}. Give it in full.`,
      );
    return ids[found[0]];
  });

  requireDistinct(signals, chosen);

  const rows = indices(entities.length).filter((k) => chosen.includes(entities[k].text));
  const mark = settled.decimal ?? decimalMarkOf([rows.map((k) => states[k])], sheet.separator);
  const all = readTimes(
    rows.map((k) => stamps[k]),
    mark,
    settled.dateOrder,
  );
  const warnings: string[] = [];
  const tracks = chosen.map((id) => {
    const own = indices(rows.length).filter((i) => entities[rows[i]].text === id);
    const times = { ...all, values: Float64Array.from(own, (i) => all.values[i]) };
    const order = inOrder(
      times,
      own.map((i) => stamps[rows[i]]),
    );
    return trackOf(
      id,
      own.map((i) => states[rows[i]]),
      mark,
      times,
      order,
      warnings,
    );
  });
  return { tracks, changesOnly: true, warnings: warnings.slice(0, 1) };
}
