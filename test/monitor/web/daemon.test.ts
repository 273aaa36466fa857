import { once } from "node:events";
import { connect } from "node:net";
import { expect, test, vi } from "vitest";
import { freePort } from "../../../testbed/servers/program.ts";
import { startSite } from "../../base/http/sites.ts";
import { useWorlds } from "../../support/world.ts";
import { TOKEN } from "./site.ts";

const newWorld = useWorlds();
const eventually = (expectation: () => unknown) => vi.waitFor(expectation, 60_000);

async function served() {
  const port = await freePort();
  const env = { HTTP_PORT: String(port), HTTP_TOKEN: TOKEN, SYNC_INTERVAL_SECONDS: "3600" };
  const origin = `http://127.0.0.1:${port}`;
  const hook = (body = "{}") => fetch(`${origin}/webhook?token=${TOKEN}&uid=anna`, { method: "POST", body });
  return { ...(await newWorld({ realTime: true, env })), port, origin, hook };
}

test("a webhook starts a cycle, which believes only Omi, and SIGTERM closes the server", async () => {
  const { omi, folder, start, port, origin, hook, env } = await served();
  const monitor = await startSite((_, response) => response.end());
  env.PING_URL = monitor.url.href;
  const daemon = start("--verbose");
  await eventually(() => expect(monitor.requests).toHaveLength(1));
  expect((await fetch(`${origin}/healthz`)).status).toBe(200);

  omi.add({ title: "Real" });
  expect((await hook(JSON.stringify({ id: "1", structured: { title: "Made up" } }))).status).toBe(200);
  await eventually(() => expect(monitor.requests).toHaveLength(2));
  expect(await folder.paths()).toEqual(["Real.md"]);
  expect(await (await fetch(`${origin}/status.json?token=${TOKEN}`)).json()).toMatchObject({ notes: 1 });

  const idle = connect(port, "127.0.0.1").on("error", () => undefined);
  await once(idle, "connect");
  daemon.child.kill("SIGTERM");
  const { code, stdout, stderr } = await daemon.done;
  expect(code).toBe(0);
  expect(stdout + stderr).not.toContain(TOKEN);
});

test("the server is up during the first cycle, and a burst in it brings one more", async () => {
  const { omi, start, origin, hook } = await served();
  let release = () => {};
  const held = new Promise<undefined>((resolve) => {
    release = () => resolve(undefined);
  });
  omi.intercept = () => held;
  const daemon = start("--json");
  await eventually(() => expect(omi.requests).toHaveLength(1));
  expect((await fetch(`${origin}/healthz`)).status).toBe(503);
  await Promise.all(Array.from({ length: 20 }, () => hook()));
  release();

  await eventually(() => expect(daemon.output.stderr.match(/0 created/g)).toHaveLength(2));
  daemon.child.kill("SIGTERM");
  expect(JSON.parse((await daemon.done).stdout)).toEqual({ stopped: true, cycles: 2 });
});

test("a busy port is a settings error for the daemon, and nothing to a single sync", async () => {
  const { run, env, omi } = await served();
  env.HTTP_PORT = (await startSite((_, response) => response.end())).url.port;
  expect(await run()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/HTTP_PORT \d+ is already in use/),
  });
  expect(omi.requests).toEqual([]);
  expect((await run("sync")).code).toBe(0);
});

test("a daemon that cannot start does not stay alive for its server", async () => {
  const { run, env } = await served();
  env.STATE_DIR = import.meta.filename;
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining("STATE_DIR") });
});
