// `npm run test:full` runs everything. `npm test` plays fewer random histories, takes a sample of the tables whose
// rows are dear, and skips the tests that are tagged "long".

export const FULL = process.env.TEST_FULL === "1";

/** How many random cases to play. RUNS=10000 in the environment overrides both numbers. */
export function runs({ quick, full }: { quick: number; full: number }): number {
  return Number(process.env.RUNS ?? (FULL ? full : quick));
}

/** Every row in the full run. Otherwise the first, and every `step`th after it. */
export function sample<T>(rows: readonly T[], step = 4): T[] {
  return rows.filter((_, index) => FULL || index % step === 0);
}
