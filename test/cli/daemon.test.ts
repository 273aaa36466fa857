import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pageAddress } from "../../src/cli/commands/daemon.ts";
import { freePort } from "../../testbed/servers/program.ts";
import { sample } from "../support/extent.ts";
import { talk, useWorlds } from "../support/world.ts";

const worlds = useWorlds();
const world = (env = {}) => worlds({ realTime: true, env });
const PATIENTLY = { timeout: 60_000 };

test("the daemon keeps the folder current, and shares the state with a sync by hand", async () => {
  const { omi, folder, start, run, takeWrites } = await world({ SYNC_INTERVAL_SECONDS: "1" });
  omi.addMany(20, talk);
  const daemon = start();
  expect(await run("sync")).toMatchObject({ code: 0 });
  omi.add({ title: "Later" });
  await expect.poll(() => folder.paths(), PATIENTLY).toContain("Later.md");
  daemon.child.kill("SIGTERM");
  const { code, stderr } = await daemon.done;
  expect([code, takeWrites().length]).toEqual([0, 21]);
  expect(stderr).toMatch(/\d+ created, 0 updated, 0 renamed, 0 deleted, \d+ unchanged, 0 failed/);
});

test.for(
  sample([
    ["its next cycle", "SIGINT", undefined],
    ["an answer", "SIGTERM", "hang"],
    ["a short Retry-After", "SIGTERM", { status: 429, headers: { "retry-after": "59" } }],
    ["a long Retry-After", "SIGTERM", { status: 429, headers: { "retry-after": "3000" } }],
  ] as const),
)("waiting for %s, it stops on %s with its state saved", async ([, signal, fault]) => {
  const { omi, start, stateFolder } = await world();
  omi.intercept = () => fault;
  const daemon = start("daemon");
  await expect.poll(() => omi.requests.length, PATIENTLY).toBe(1);
  daemon.child.kill(signal);
  expect(await daemon.done).toMatchObject({ code: 0 });
  expect(omi.requests).toHaveLength(1);
  expect(JSON.parse(await readFile(join(stateFolder, "progress.json"), "utf8")).allowance.reads).toHaveLength(
    1,
  );
});

test("stopped during an upload that hangs, it still ends well, and the next run uploads no note twice", {
  tags: "long",
}, async () => {
  const { omi, start, run, proxy, folder } = await world();
  omi.addMany(12, talk);
  const arrived: string[] = [];
  const daemon = start();
  proxy.intercept = ({ method, path }) => {
    if (method !== "PUT") return undefined;
    if (arrived.length !== 6 || daemon.child.killed) return void arrived.push(path);
    daemon.child.kill("SIGTERM");
    return "hang";
  };
  expect(await daemon.done).toMatchObject({ code: 0 });
  expect(await run("sync")).toMatchObject({ code: 0 });
  expect([arrived.length, (await folder.paths()).length]).toEqual([12, 12]);
});

test("with a wrong password it stays up, and tries once", async () => {
  const { start, proxy } = await world({ WEBDAV_PASS: "wrong", SYNC_INTERVAL_SECONDS: "1" });
  const daemon = start();
  await expect
    .poll(() => daemon.output.stderr, PATIENTLY)
    .toMatch(/WEBDAV_PASS.*next attempt is in 15 minutes/s);
  daemon.child.kill("SIGTERM");
  expect(await daemon.done).toMatchObject({ code: 0 });
  expect(proxy.requests.filter(({ headers }) => headers.authorization)).toHaveLength(1);
});

test("it logs the status page's address, without the token", async () => {
  const [HTTP_PORT, HTTP_TOKEN] = [String(await freePort()), "hush-hush-hush-hush"];
  const { output } = (await world({ HTTP_PORT, HTTP_TOKEN })).start();
  await expect.poll(() => output.stderr, PATIENTLY).toContain(` http://127.0.0.1:${HTTP_PORT}/ `);
  expect(output.stderr).not.toContain("hush");
});

test("the page's address is one that a browser can open", () => {
  expect(["0.0.0.0", "::", "::1", "nas.local"].map((host) => pageAddress(host, 8080))).toEqual(
    ["localhost", "localhost", "[::1]", "nas.local"].map((host) => `http://${host}:8080/`),
  );
});
