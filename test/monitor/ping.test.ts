import type { RequestListener } from "node:http";
import { expect, test } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import { ping } from "../../src/monitor/ping.ts";
import { servicesFor } from "../../testbed/services.ts";
import { startSite } from "../base/http/sites.ts";
import { sample } from "../support/extent.ts";
import { useWorlds, type WorldOptions } from "../support/world.ts";

const newWorld = useWorlds();
const SECRET = "c0ffee-secret";

async function monitored(
  options: WorldOptions = {},
  answer: RequestListener = (_, response) => response.end(),
) {
  const monitor = await startSite(answer);
  const world = await newWorld(options);
  world.env.PING_URL = `${monitor.url}ping/${SECRET}?status=up`;
  /** How many pings one cycle brings. */
  async function cycle() {
    const { report } = await world.sync();
    await ping(await servicesFor(world.env, world.clock, world.logs), report);
    return monitor.requests.splice(0).length;
  }
  return { ...world, monitor, cycle };
}

test("each healthy cycle pings, and none during an outage", async () => {
  const { cycle, proxy } = await monitored();
  expect([await cycle(), await cycle()]).toEqual([1, 1]);
  proxy.intercept = () => ({ status: 503 });
  expect(await cycle()).toBe(0);
  proxy.intercept = undefined;
  expect(await cycle()).toBe(1);
});

test("waiting for the allowance pings, for as long as an hourly one explains", async () => {
  const { cycle, omi, clock } = await monitored();
  omi.intercept = () => ({ status: 429, headers: { "retry-after": "3000" } });
  expect(await cycle()).toBe(1);
  clock.advance(2 * HOUR);
  expect(await cycle()).toBe(0);
});

test("held deletions do not ping", async () => {
  const { cycle, omi } = await monitored({ env: { MAX_DELETES: "0" } });
  const talk = omi.add();
  omi.add();
  await cycle();
  omi.remove(talk);
  expect(await cycle()).toBe(0);
});

test("a failing note does not ping, even in a cycle that never comes to it", async () => {
  const { cycle, omi, proxy } = await monitored();
  omi.add();
  proxy.intercept = ({ method }) => (method === "PUT" ? { status: 423 } : undefined);
  expect([await cycle(), await cycle(), await cycle()]).toEqual([0, 0, 0]);
  omi.intercept = () => ({ status: 429, headers: { "retry-after": "3000" } });
  expect(await cycle()).toBe(0);
});

test("a sync pings the whole address, with its login and none of ours; a dry run does not", async () => {
  const { run, env, monitor } = await monitored({ realTime: true });
  env.PING_URL = env.PING_URL?.replace("//", "//anna:p%40ss-ü@") ?? "";
  await run("sync", "--dry-run");
  await run("sync");
  expect(monitor.requests.map(({ method, url, headers }) => [method, url, headers.authorization])).toEqual([
    ["GET", `/ping/${SECRET}?status=up`, `Basic ${Buffer.from("anna:p@ss-ü").toString("base64")}`],
  ]);
});

test.each<[string, RequestListener]>(
  sample([
    ["answered 500", (request, response) => response.writeHead(500).end(request.url)],
    ["could not be reached", (_, response) => response.destroy()],
  ]),
)("a monitor that %s is only a warning, which keeps the address secret", async (warning, answer) => {
  const { run, monitor } = await monitored({ realTime: true }, answer);
  const { code, stdout, stderr } = await run("sync", "--verbose");
  expect([code, monitor.requests.length]).toEqual([0, 1]);
  expect(stderr).toContain(`PING_URL ${warning}`);
  expect(stdout + stderr).not.toContain(SECRET);
});
