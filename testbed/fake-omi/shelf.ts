import type { Row } from "./row.ts";

/** The listed rows, newest first. Sorting waits for a read, so that filling an account stays linear. */
export class Shelf {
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
    if (!this.#sorted) this.#rows.sort((a, b) => b.instant - a.instant || b.sequence - a.sequence);
    this.#sorted = true;
    return this.#rows;
  }

  /** Where the rows between two inclusive bounds begin, and how many they are. */
  between(start: number, end: number): { first: number; count: number } {
    const first = this.#firstWhere((row) => row.instant <= end);
    return { first, count: this.#firstWhere((row) => row.instant < start) - first };
  }

  #firstWhere(isOldEnough: (row: Row) => boolean): number {
    const rows = this.rows();
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isOldEnough(rows[middle] as Row)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
