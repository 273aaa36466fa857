import { readSnapshot } from "../../src/status/snapshot.ts";
import { statusOf } from "../../src/status/status.ts";
import type { World } from "./world.ts";

/** What `status --json` would say at the world's own time. */
export async function statusIn({ env, clock }: Pick<World, "env" | "clock">) {
  return statusOf(await readSnapshot(env.STATE_DIR), clock.now(), "UTC");
}
