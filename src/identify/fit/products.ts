// Every column of a least-squares problem here is a short combination of a few long signals. So the inner products of
// those signals are taken once, and the normal equations follow from them at a cost that is free of the log's length.
import type { Series } from '../series.js';

/** Σ factors[t]·(the signal at places[t]), as the column of one unknown. */
export interface Column {
  unknown: number;
  places: number[];
  factors: number[];
}

/** Appends to `rows` the products of each further signal with those up to itself. Two by two, for half the loads. */
function multiply(signals: Series[], rows: Float64Array[]): void {
  const last = signals.length - 1;
  for (let i = rows.length; i <= last; i += 2) {
    const [a, b] = [signals[i], signals[Math.min(i + 1, last)]];
    const [rowA, rowB] = [new Float64Array(i + 3), new Float64Array(i + 3)];
    for (let j = 0; j <= Math.min(i + 1, last); j += 2) {
      const c = signals[j];
      const d = signals[Math.min(j + 1, last)];
      let ac = 0;
      let ad = 0;
      let bc = 0;
      let bd = 0;
      for (let k = 0; k < a.length; k++) {
        const ak = a[k];
        const bk = b[k];
        const ck = c[k];
        const dk = d[k];
        ac += ak * ck;
        ad += ak * dk;
        bc += bk * ck;
        bd += bk * dk;
      }
      rowA[j] = ac;
      rowA[j + 1] = ad;
      rowB[j] = bc;
      rowB[j + 1] = bd;
    }
    rows.push(rowA);
    if (i < last) rows.push(rowB);
  }
}

/** The inner products of a list of signals. */
export class Products {
  constructor(
    private readonly signals: Series[] = [],
    /** The lower triangle. */
    private readonly rows: Float64Array[] = [],
  ) {}

  get length(): number {
    return this.signals.length;
  }

  /** A longer list, which shares the products that this one has. */
  extended(more: Series[]): Products {
    const [signals, rows] = [[...this.signals, ...more], [...this.rows]];
    multiply(signals, rows);
    return new Products(signals, rows);
  }

  /** The inner product of two columns. */
  between(a: Column, b: Column): number {
    let sum = 0;
    for (let s = 0; s < a.places.length; s++) {
      for (let t = 0; t < b.places.length; t++) {
        const i = a.places[s];
        const j = b.places[t];
        sum += a.factors[s] * b.factors[t] * (i < j ? this.rows[j][i] : this.rows[i][j]);
      }
    }
    return sum;
  }

  /** Adds weight·JᵀJ to the lower triangle of `normal`, for columns of J in the order of their unknowns. */
  addTo(normal: Float64Array[], columns: Column[], weight: number): void {
    for (let i = 0; i < columns.length; i++) {
      const row = normal[columns[i].unknown];
      for (let j = 0; j <= i; j++) row[columns[j].unknown] += weight * this.between(columns[i], columns[j]);
    }
  }
}
