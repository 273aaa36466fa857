import { EventEmitter, once } from "node:events";
import { mkdir, readdir, readFile, truncate, utimes } from "node:fs/promises";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { type ExportOptions, saveExport } from "../../../testbed/export.ts";
import { sample } from "../../support/extent.ts";
import { talk, useWorlds } from "../../support/world.ts";

const newWorld = useWorlds();
const FILE = "omi export.json";
const HIDDEN = [
  { recording: true },
  { id: "dropped", discarded: true },
  { id: "live", status: "in_progress" },
];

/** An export of three conversations, of which "Talk 2" is locked. */
async function world(options: ExportOptions = {}, env: Record<string, string> = {}) {
  const made = await newWorld({ realTime: true, env });
  made.omi.addMany(2, talk);
  made.omi.lock(made.omi.add(talk(2)));
  await saveExport(made.omi, join(made.home, FILE), options);
  return made;
}

const NOTES = ["Talk 0.md", "Talk 1.md", "Talk 2.md"];

test("it needs no key, asks Omi nothing, shows its progress and ends with counts", async () => {
  const { omi, env, folder, run } = await world({ rows: HIDDEN });
  delete env.OMI_API_KEY;
  expect(await run("import", FILE)).toEqual({
    code: 0,
    stdout:
      "Skipped: 1 only a recording, 1 discarded, 1 unfinished.\n3 added, 0 already there, 3 skipped, 0 failed\n",
    stderr: expect.stringMatching(/Checking the export: 100%.*Importing: 6 of 6 conversations/s),
  });
  expect([await folder.paths(), omi.requests]).toEqual([NOTES, []]);
});

test("it writes to LOCAL_DIR, and with a key asks Omi nothing either", async () => {
  const { omi, env, home, run } = await world({ rows: HIDDEN }, { LOCAL_DIR: "vault", TASK_SYNC: "both" });
  delete env.WEBDAV_URL;
  await mkdir(join(home, "vault"));
  const { code, stdout } = await run("import", "--json", FILE);
  expect(JSON.parse(stdout)).toEqual({
    added: 3,
    already_there: 0,
    passed_over: 3,
    failed: 0,
    pages: 0,
    passed_over_because: { recording: 1, discarded: 1, unfinished: 1 },
    dry_run: false,
    changes: expect.arrayContaining(NOTES.map((path) => ({ outcome: "created", path }))),
  });
  expect([code, await readdir(join(home, "vault")), omi.requests]).toEqual([0, NOTES, []]);
  expect(await readFile(join(home, "vault/Talk 2.md"), "utf8")).toContain("then quiet.");
});

test("a dry run names the notes, and changes neither the folder nor the state", async () => {
  const { home, run, takeWrites } = await world({}, { EXTRAS: "json" });
  const { code, stdout } = await run("import", FILE, "--dry-run");
  expect(stdout.split("\n")).toEqual([
    ...NOTES.map((path) => `would create ${path}`),
    "Dry run, nothing was changed. An import would end with: 3 added, 0 already there, 0 skipped, 0 failed",
    "",
  ]);
  expect([code, takeWrites(), await readdir(home)]).toEqual([0, [], [FILE]]);
});

test("a malformed conversation is named, the rest go on, and the exit code says so", async () => {
  const { folder, run } = await world({ rows: [{ ...talk(3), id: "odd", created_at: "never" }] });
  expect(await run("import", FILE)).toEqual({
    code: 3,
    stdout: "3 added, 0 already there, 0 skipped, 1 failed\n",
    stderr: expect.stringMatching(/Could not import conversation odd\. Entry 4 .* at line \d+/),
  });
  expect(await folder.paths()).toEqual(NOTES);
});

test("a cut download is refused before the server hears of it", async () => {
  const { home, proxy, run } = await world();
  await truncate(join(home, FILE), (await readFile(join(home, FILE))).indexOf("promise"));
  expect(await run("import", FILE)).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/is incomplete: it breaks off at line \d+, in "chat_messages"/),
  });
  expect([proxy.requests, await readdir(home)]).toEqual([[], [FILE]]);
});

test.for([
  [[], "missing required argument 'file'"],
  [["omi", "export.json"], "Give one file, in quotes"],
  [["none.json"], '"none.json" does not exist'],
] as const)("the operands %j are a usage error", async ([operands, message]) => {
  const { run } = await world();
  expect(await run("import", ...operands)).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

test("a refused password has its own exit code, and no counts", async () => {
  const { run } = await world({}, { WEBDAV_PASS: "wrong" });
  expect(await run("import", FILE)).toMatchObject({ code: 2, stdout: "" });
});

test.for(sample(["SIGINT", "SIGKILL"] as const))("after %s it goes on where it was", async (signal) => {
  const made = await world({}, { WEBDAV_CONCURRENCY: "1", EXTRAS: "json,daily" });
  const { proxy, folder, stateFolder, start, run, takeWrites } = made;
  const running = start("import", FILE);
  proxy.intercept = ({ method, path }) =>
    method === "PUT" && path.endsWith("Talk 1.md") && running.child.kill(signal) ? "cut" : undefined;
  const { code, stderr } = await running.done;
  await proxy.idle();
  proxy.intercept = undefined;
  if (signal === "SIGKILL") await utimes(join(stateFolder, "lock"), 0, 0);
  else expect([code, stderr]).toEqual([3, expect.stringContaining("Run the import again")]);
  takeWrites();

  const again = await run("import", FILE, "--json");
  const { added, already_there } = JSON.parse(again.stdout);
  expect([again.code, added + already_there]).toEqual([0, 3]);
  expect(takeWrites()).not.toContain("PUT Talk 0.md");
  const files = await folder.snapshot();
  const raw = expect.stringMatching(/^_Raw\//);
  expect(Object.keys(files)).toEqual(["Daily/2026-12-01.md", ...NOTES, raw, raw, raw]);
  for (const path of NOTES) expect(files[path]).toMatch(/then quiet\.\n$/);
  expect(files["Daily/2026-12-01.md"]?.match(/A short talk/g)).toHaveLength(3);
});

test("it waits for the daemon and says so, and what only it could add is no fault in status", {
  tags: "long",
}, async () => {
  const { proxy, folder, start, run } = await world();
  const gate = new EventEmitter();
  const opened = once(gate, "open").then(() => undefined);
  proxy.intercept = () => opened;
  const daemon = start();
  await vi.waitFor(() => expect(proxy.requests).not.toEqual([]), 30_000);
  const importing = start("import", FILE);
  await vi.waitFor(() => expect(importing.output.stderr).toMatch(/Another run .* Waiting/), 30_000);
  gate.emit("open");

  expect((await importing.done).stdout).toBe("1 added, 2 already there, 0 skipped, 0 failed\n");
  daemon.child.kill("SIGTERM");
  await daemon.done;
  expect((await run("sync", "--full")).code).toBe(0);
  const status = JSON.parse((await run("status", "--json")).stdout);
  expect(status).toMatchObject({ healthy: true, notes: 3, held_deletions: 0, failing_notes: [] });
  expect(await folder.paths()).toEqual(NOTES);
});

test("verify counts an imported note that Omi does not list as the only copy", { tags: "long" }, async () => {
  const { run } = await world();
  await run("import", FILE);
  await run("sync");
  const { code, stdout } = await run("verify", "--json");
  expect([code, JSON.parse(stdout)]).toMatchObject([
    0,
    { conversations: 2, sound: 2, only_copy: 1, problems: [] },
  ]);
});

test("app results reach a note that is there already, and verify finds it sound", {
  tags: "long",
}, async () => {
  const { omi, home, folder, run } = await newWorld({ realTime: true });
  omi.add({ title: "Roof", exported: { apps_results: [{ content: "Slate won." }] } });
  await saveExport(omi, join(home, FILE));
  await run("sync");
  const counts = "0 added, 1 already there, 0 skipped, 0 failed; 1 note got app results or a summary\n";
  expect((await run("import", FILE, "--dry-run")).stdout).toMatch(/^would update Roof.md\n/);
  expect(await folder.read("Roof.md")).not.toContain("Slate won.");
  expect(await run("import", FILE)).toMatchObject({ code: 0, stdout: counts });
  expect(JSON.parse((await run("verify", "--json")).stdout)).toMatchObject({ sound: 1, problems: [] });
});
