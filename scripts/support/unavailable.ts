import { test } from "vitest";

/** Stands in for a check that cannot run here: skipped with the reason, or failed under REQUIRE_SERVERS=1. */
export function unavailable(title: string, reason: string): void {
  test(title, ({ skip }) => {
    if (process.env.REQUIRE_SERVERS === "1") throw new Error(`REQUIRE_SERVERS is set, but this ${reason}.`);
    skip(reason);
  });
}
