import { readFileSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { expect, test, vi } from "vitest";
import { sample } from "../support/extent.ts";
import { useWorlds } from "../support/world.ts";

const newWorld = useWorlds();

test("--help names every command, and gives examples and the exit codes", async () => {
  const { code, stdout } = await (await newWorld()).run("--help");
  expect(code).toBe(0);
  for (const command of ["daemon", "sync", "setup", "status", "doctor"])
    expect(stdout).toMatch(`\n  ${command} `);
  expect(stdout).toMatch(/Examples:.*omi-sync sync --dry-run.*Exit codes:/s);
});

test("a command's own help shows its options and the common ones", async () => {
  const { code, stdout } = await (await newWorld()).run("sync", "--help");
  expect(code).toBe(0);
  expect(stdout).toMatch(/--full.*--confirm-deletes.*--keep-missing.*--dry-run.*--json.*--verbose/s);
});

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  expect(await (await newWorld()).run("--version")).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
});

test.each(
  sample([
    ["synk", '"synk" is not a command.'],
    ["help synk", "There is no such command."],
    ["sync --ful", "unknown option '--ful'"],
    ["status --full", "unknown option '--full'"],
    ["--full sync", "omi-sync sync [options]"],
    ["--dry-run", "omi-sync sync --dry-run"],
    ["daemon --dry-run", "omi-sync sync --dry-run"],
    ["sync --confirm-deletes --keep-missing", "cannot be used with"],
  ]),
)("`omi-sync %s` is a usage error, and does nothing", async (words, explanation) => {
  const { run, omi, proxy, home } = await newWorld();
  const result = await run(...words.split(" "));
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(explanation) });
  expect([omi.requests, proxy.requests, await readdir(home)]).toEqual([[], [], []]);
});

test.each(
  sample([
    ["synk --json", "is not a command"],
    ["--json sync --ful", "unknown option"],
    ["sync --json", "TZ"],
    ["status --json", "TZ"],
    ["--json", "TZ"],
  ]),
)("`omi-sync %s` gives its error as JSON", async (words, explanation) => {
  const { run } = await newWorld({ env: { TZ: "Mars/Olympus" } });
  const { code, stdout, stderr } = await run(...words.split(" "));
  expect([code, stdout]).toEqual([1, ""]);
  expect(JSON.parse(stderr)).toEqual({ error: "settings", detail: expect.stringContaining(explanation) });
});

test("the daemon carries out held deletions in its first cycle when told to", { tags: "long" }, async () => {
  const { omi, folder, run, start } = await newWorld({ realTime: true, env: { MAX_DELETES: "0" } });
  const gone = omi.add({ title: "Gone" });
  omi.add({ title: "Stays" });
  await run("sync");
  omi.remove(gone);
  expect((await run("sync")).stdout).toContain("1 deletion held");

  const daemon = start("--confirm-deletes", "--json");
  await vi.waitFor(() => expect(daemon.output.stderr).toContain("1 deleted"), 60_000);
  daemon.child.kill("SIGTERM");
  const { code, stdout } = await daemon.done;
  expect([code, JSON.parse(stdout)]).toEqual([0, { stopped: true, cycles: 1 }]);
  expect(await folder.paths()).toEqual(["Stays.md"]);
});
