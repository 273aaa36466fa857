import { onTestFinished, vi } from "vitest";
import { watchState } from "../../../src/monitor/snapshot.ts";
import { listen } from "../../../src/monitor/web/server.ts";
import type { World } from "../../support/world.ts";

export const TOKEN = "q7+Lm2/vXe9Rt4Kw8Zp1==";

/** The real server on a world's state folder and clock. */
export async function serve({ stateFolder, clock }: Pick<World, "stateFolder" | "clock">, timeout?: number) {
  const onWebhook = vi.fn();
  const context = { token: TOKEN, timeZone: "UTC", clock, snapshot: watchState(stateFolder), onWebhook };
  const { port, close } = await listen({ host: "127.0.0.1", port: 0 }, context, timeout);
  onTestFinished(close);
  return { port, origin: `http://127.0.0.1:${port}`, onWebhook };
}
