import { diffArrays } from "diff";
import { groupBy } from "../../base/group-by.ts";

/** How well two things go together. 0 is not at all. */
type Score<L, R> = (left: L, right: R) => number;

// Each comparison of all with all has a bound, which keeps the time linear. Past it, fewer edited blocks are found.
const MAX_EDITS = 2000;
const MAX_CELLS = 250_000;
const TILE = 128;

/** Pairs the things of two sequences, in rounds from the surest evidence to the weakest. */
export class Pairing<L, R> {
  readonly pairs = new Map<L, R>();
  readonly #taken = new Set<R>();
  readonly #left: L[];
  readonly #right: R[];

  /** `known` are paired from the start. */
  constructor(left: L[], right: R[], known = new Map<L, R>()) {
    this.#left = left;
    this.#right = right;
    for (const [one, other] of known) this.#pair(one, other);
  }

  /** Those whose key occurs once on each side, wherever they stand. */
  unique(keyOf: (thing: L | R) => unknown, score: Score<L, R>): this {
    const [lefts, rights] = this.#free();
    const byKey = groupBy(rights, keyOf);
    for (const [key, [left, another]] of groupBy(lefts, keyOf)) {
      const [right, rival] = byKey.get(key) ?? [];
      if (left && right && !another && !rival && score(left, right) > 0) this.#pair(left, right);
    }
    return this;
  }

  /** Equal ones, in stretches too long to be scored. */
  repeated(keyOf: (thing: L | R) => unknown): this {
    for (const [lefts, rights] of this.#stretches("after")) {
      if (lefts.length * rights.length <= MAX_CELLS) continue;
      for (const [left, right] of common(lefts, rights, keyOf)) this.#pair(left, right);
    }
    return this;
  }

  /** Those that stand next to the same pair on both sides, in their order. A stretch ends at a `barrier`. */
  inPlace(score: Score<L, R>, barrier?: (thing: L | R) => boolean): this {
    for (const side of ["after", "before"] as const) {
      for (const [lefts, rights] of this.#stretches(side, barrier)) {
        const tiles = Math.ceil(Math.min(lefts.length, rights.length) / TILE);
        const count = lefts.length * rights.length <= MAX_CELLS ? 1 : tiles;
        const tile = <T>(things: T[], n: number): T[] =>
          things.slice((n * things.length) / count, ((n + 1) * things.length) / count);
        for (let n = 0; n < count; n++) {
          for (const [left, right] of bestInOrder(tile(lefts, n), tile(rights, n), score))
            this.#pair(left, right);
        }
      }
    }
    return this;
  }

  /** Those that have moved, best first. */
  anywhere(score: Score<L, R>): this {
    const [lefts, rights] = this.#free();
    if (lefts.length * rights.length > MAX_CELLS) return this;
    const candidates = lefts
      .flatMap((left) => rights.map((right) => ({ left, right, points: score(left, right) })))
      .filter(({ points }) => points > 0);
    for (const { left, right } of candidates.sort((one, other) => other.points - one.points)) {
      if (!this.pairs.has(left) && !this.#taken.has(right)) this.#pair(left, right);
    }
    return this;
  }

  #pair(left: L, right: R): void {
    this.pairs.set(left, right);
    this.#taken.add(right);
  }

  #free(): [L[], R[]] {
    return [
      this.#left.filter((left) => !this.pairs.has(left)),
      this.#right.filter((right) => !this.#taken.has(right)),
    ];
  }

  /** The unpaired things on one side of each pair, and at that end of the sequences, nearest first. */
  #stretches(side: "after" | "before", barrier?: (thing: L | R) => boolean): [L[], R[]][] {
    const collect = <T extends L | R>(things: T[], pairOf: (thing: T) => R | undefined) => {
      const stretches = new Map<R | undefined, T[]>();
      let anchor: R | undefined;
      let open = true;
      for (const thing of side === "after" ? things : things.toReversed()) {
        const pair = pairOf(thing);
        if (pair) [anchor, open] = [pair, true];
        else if (barrier?.(thing)) open = false;
        else if (open && !stretches.get(anchor)?.push(thing)) stretches.set(anchor, [thing]);
      }
      return stretches;
    };
    const rights = collect(this.#right, (right) => (this.#taken.has(right) ? right : undefined));
    const lefts = collect(this.#left, (left) => this.pairs.get(left));
    return Array.from(lefts, ([anchor, stretch]) => [stretch, rights.get(anchor) ?? []]);
  }
}

/** The longest run of equals that two sequences have in the same order. Empty if they differ past all bounds. */
export function common<L, R>(lefts: L[], rights: R[], keyOf: (thing: L | R) => unknown): [L, R][] {
  const changes = diffArrays(lefts.map(keyOf), rights.map(keyOf), { maxEditLength: MAX_EDITS });
  const pairs: [L, R][] = [];
  let [left, right] = [0, 0];
  for (const { added, removed, count } of changes ?? []) {
    if (!added && !removed) {
      for (let n = 0; n < count; n++) pairs.push([lefts[left + n] as L, rights[right + n] as R]);
    }
    if (!added) left += count;
    if (!removed) right += count;
  }
  return pairs;
}

/** The pairs, none crossing another, whose squared scores have the highest sum. Of equals, the earliest. */
function bestInOrder<L, R>(lefts: L[], rights: R[], score: Score<L, R>): [L, R][] {
  const width = rights.length + 1;
  const sums = new Float64Array((lefts.length + 1) * width);
  const sum = (row: number, column: number): number => sums[row * width + column] ?? 0;
  const taking = (row: number, column: number): number => {
    const points = score(lefts[row] as L, rights[column] as R);
    return points > 0 ? points ** 2 + sum(row + 1, column + 1) : -1;
  };
  for (let row = lefts.length - 1; row >= 0; row--) {
    for (let column = rights.length - 1; column >= 0; column--) {
      sums[row * width + column] = Math.max(taking(row, column), sum(row + 1, column), sum(row, column + 1));
    }
  }

  const pairs: [L, R][] = [];
  for (let row = 0, column = 0; row < lefts.length && column < rights.length; ) {
    if (taking(row, column) > sum(row, column) - 1e-9) pairs.push([lefts[row++] as L, rights[column++] as R]);
    else if (sum(row + 1, column) >= sum(row, column + 1)) row++;
    else column++;
  }
  return pairs;
}
