import { MINUTE } from "../../src/base/time.ts";
import { readSnapshot, steadyTime } from "../../src/monitor/snapshot.ts";
import { statusOf } from "../../src/monitor/status.ts";
import { readState } from "../../src/state/state.ts";
import type { World } from "./world.ts";

/** What `status --json` would say at the world's own time. */
export async function statusIn({ env, clock }: Pick<World, "env" | "clock">) {
  return statusOf(await readSnapshot(env.STATE_DIR), clock.now(), "UTC");
}

/** Puts into the state a note that is being edited, a tick that is not sent, and a note that was replaced. */
export async function withLooseEnds({ stateFolder, clock }: World) {
  const state = await readState(stateFolder);
  const { progress } = state;
  progress.waiting.set("open", {
    path: "Open.md",
    until: steadyTime(progress, clock.now()) + 10 * MINUTE,
    digest: "",
  });
  progress.unsentTicks = [{ path: "Chores.md", reason: "the task is locked" }];
  progress.replaced = [{ path: "_Deleted/Roof.md", by: "Roof.md", at: clock.now() }];
  await state.save();
}
