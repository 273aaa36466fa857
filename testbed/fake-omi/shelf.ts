/** Where a stored row stands among the others. */
export interface Place {
  instant: number;
  /** Orders rows of the same instant. */
  sequence: number;
}

export function newestFirst(a: Place, b: Place): number {
  return b.instant - a.instant || b.sequence - a.sequence;
}

/** Rows, newest first. Sorting waits for a read, so that filling an account stays linear. */
export class Shelf<Row extends Place> {
  readonly #rows: Row[] = [];
  #sorted = true;

  insert(row: Row): void {
    this.#rows.push(row);
    this.reorder();
  }

  remove(row: Row): void {
    const index = this.#rows.indexOf(row);
    if (index >= 0) this.#rows.splice(index, 1);
  }

  reorder(): void {
    this.#sorted = false;
  }

  rows(): readonly Row[] {
    if (!this.#sorted) this.#rows.sort(newestFirst);
    this.#sorted = true;
    return this.#rows;
  }

  /** The rows that come after a place, down to an instant and including it. */
  *after(place: Place, start: number): Generator<Row, undefined> {
    const rows = this.rows();
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (newestFirst(place, rows[middle] as Row) < 0) high = middle;
      else low = middle + 1;
    }
    for (let row = rows[low]; row && row.instant >= start; row = rows[++low]) yield row;
  }
}

/** Two runs of rows as one. */
export function* interleave(left: Iterator<Place>, right: Iterator<Place>): Generator<Place> {
  let [a, b] = [left.next(), right.next()];
  while (!a.done || !b.done) {
    if (b.done || (!a.done && newestFirst(a.value, b.value) < 0)) {
      yield a.value;
      a = left.next();
    } else {
      yield b.value;
      b = right.next();
    }
  }
}
