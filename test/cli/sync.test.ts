import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sample } from "../support/extent.ts";
import { talk, useWorlds } from "../support/world.ts";

const worlds = useWorlds();
const world = (env = {}) => worlds({ realTime: true, env });
const lastLine = (text: string) => JSON.parse(text.trim().split("\n").at(-1) ?? "");
const refusal = (seconds: number) => ({ status: 429, headers: { "retry-after": String(seconds) } });

test("a sync ends in one summary line, and the next uploads nothing and logs nothing", async () => {
  const { omi, run, takeWrites } = await world();
  omi.addMany(3, talk);
  const first = await run("sync");
  expect(first).toMatchObject({
    code: 0,
    stdout: "3 created, 0 updated, 0 renamed, 0 deleted, 0 unchanged, 0 failed\n",
  });
  expect(first.stderr).not.toContain("--full");

  takeWrites();
  const second = await run("sync", "--json");
  expect(JSON.parse(second.stdout)).toMatchObject({
    created: 0,
    updated: 0,
    renamed: 0,
    deleted: 0,
    unchanged: 3,
    failed: 0,
  });
  expect(second.stderr).toBe("");
  expect(takeWrites()).toEqual([]);
});

test("settings come from .env in the working folder", async () => {
  const { omi, run, env, home, folder } = await world();
  const { OMI_API_URL, ...rest } = env;
  await writeFile(
    join(home, ".env"),
    Object.entries(rest)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(""),
  );
  for (const name of Object.keys(rest)) env[name] = "";
  omi.add({ title: "One" });
  expect(await run("sync")).toMatchObject({ code: 0 });
  expect(await folder.paths()).toEqual(["One.md"]);
});

test("a dry run prints each step, and changes neither notes nor state", async () => {
  const { omi, run, takeWrites, stateFolder, home } = await world();
  const [changed, retitled, gone] = omi.addMany(4, talk);
  expect((await run("sync", "--dry-run")).stdout).toContain("would create Talk 3.md\n");
  expect([takeWrites(), await readdir(home)]).toEqual([[], []]);

  await run("sync");
  const state = () =>
    Promise.all(
      ["sync_state.json", "progress.json"].map((name) => readFile(join(stateFolder, name), "utf8")),
    );
  const before = await state();
  omi.change(changed, { overview: "Changed." });
  omi.change(retitled, { title: "New" });
  omi.remove(gone);
  takeWrites();
  const { code, stdout } = await run("sync", "--dry-run");
  expect([code, ...stdout.split("\n").slice(0, -2).sort()]).toEqual([
    0,
    "would delete Talk 2.md",
    "would move Talk 1.md → New.md",
    "would update Talk 0.md",
  ]);
  expect([takeWrites(), await state()]).toEqual([[], before]);
});

test.for(
  sample([
    [1, "settings", /TZ .*\nMAX_DELETES /, { TZ: "Nowhere", MAX_DELETES: "some" }],
    [1, "settings", /STATE_DIR .* cannot be written/, { STATE_DIR: "/dev/null/state" }],
    [2, "credentials", /OMI_API_KEY/, { OMI_API_KEY: "omi_dev_wrongkey" }],
    [2, "credentials", /WEBDAV_PASS/, { WEBDAV_PASS: "wrongpassword" }],
    [3, "failed", /WEBDAV_URL/, {}],
  ] as const),
)("exit %i is %s: %s", async ([code, error, detail, env]) => {
  const { run, proxy } = await world(env);
  // A failure that is not retried, so that the test does not wait.
  if (error === "failed") proxy.intercept = () => ({ status: 200, body: "<!doctype html><h1>Sign in</h1>" });
  const result = await run("sync", "--json", "--verbose");
  expect([result.code, lastLine(result.stderr)]).toEqual([
    code,
    { error, detail: expect.stringMatching(detail) },
  ]);
  expect(result.stdout + result.stderr).not.toMatch(/wrongkey|wrongpassword/);
});

test("a note that fails is exit 3, and the others go on", async () => {
  const { omi, run, proxy } = await world();
  omi.addMany(3, talk);
  proxy.intercept = ({ method, path }) =>
    method === "PUT" && path.endsWith("1.md") ? { status: 423 } : undefined;
  const { code, stdout, stderr } = await run("sync");
  expect([code, stdout]).toEqual([3, "2 created, 0 updated, 0 renamed, 0 deleted, 0 unchanged, 1 failed\n"]);
  expect(stderr).toMatch(/Talk 1\.md.*423/);
});

test("a long Retry-After is exit 4, and --full waits it out until it is stopped", async () => {
  const { omi, run, start } = await world();
  omi.add();
  omi.intercept = ({ transcripts }) => (transcripts ? refusal(900) : undefined);
  const { code, stderr } = await run("sync", "--json");
  expect([code, lastLine(stderr).error]).toEqual([4, "rate_limited"]);

  const full = start("sync", "--full");
  await expect.poll(() => full.output.stderr, { timeout: 30_000 }).toContain("15 minutes");
  expect(full.child.exitCode).toBeNull();
  full.child.kill("SIGINT");
  expect(await full.done).toMatchObject({ code: 4 });
});

test("held deletions are told, and released by a flag", async () => {
  const { omi, run, folder } = await world();
  const all = omi.addMany(4, talk);
  await run("sync");
  for (const conversation of all) omi.remove(conversation);
  expect(await run("sync")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("4 deletions held"),
    stderr: expect.stringContaining("--confirm-deletes"),
  });
  expect(await run("sync", "--confirm-deletes", "--keep-missing")).toMatchObject({ code: 1 });
  expect(await run("sync", "--confirm-deletes")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("4 deleted"),
  });
  expect(await folder.paths()).toEqual([]);
});

test("no secret and no spoken word reaches the log or the state", async () => {
  const { omi, run, env, stateFolder } = await world({ EXTRAS: "daily,json" });
  omi.add({ segments: ["Whispered words."] });
  omi.corrupt(omi.add({ segments: ["Whispered too."] }));
  const { stdout, stderr } = await run("sync", "--verbose", "--json");
  const files = (await readdir(stateFolder, { recursive: true })).filter((name) => name !== "intents");
  const everything = [
    stdout,
    stderr,
    ...(await Promise.all(files.map((name) => readFile(join(stateFolder, name), "utf8")))),
  ].join();
  expect(stderr).toContain("PUT ");
  for (const secret of [env.OMI_API_KEY, env.WEBDAV_PASS, "Whispered"])
    expect(everything).not.toContain(secret);
});
