import { mkdir, realpath, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../scripts/support/scratch.ts";
import { commandLine, runnable } from "../../src/base/invocation.ts";
import { COMMAND, startCommand } from "../../testbed/command.ts";
import { sample } from "../support/extent.ts";

const NPM = { PATH: "/usr/bin", npm_package_name: "omi-webdav-sync" };
const NPM_START = {
  env: { ...NPM, npm_lifecycle_event: "start" },
  script: "/omi/dist/cli.js",
  folder: "/omi",
};
const IMAGE = { container: "oci", STATE_DIR: "/app/state" };

test.for([
  [NPM_START.env, "/omi", "sync --full", "npm start -- sync --full"],
  [NPM_START.env, "/omi", "", "npm start"],
  [{ ...NPM, npm_command: "exec" }, "/omi", "doctor", "npx omi-sync doctor"],
  [{ PATH: "/usr/bin", npm_command: "exec" }, "/home", "doctor", "node /omi/dist/cli.js doctor"],
  [{ PATH: "/usr/bin" }, "/omi", "", "node dist/cli.js"],
  [IMAGE, "/app", "doctor", "docker compose run --rm omi-webdav-sync doctor"],
  [IMAGE, "/app", "setup", 'docker compose run --rm -v "$PWD:/config" -w /config omi-webdav-sync setup'],
  [IMAGE, "/app", "", "docker compose up -d"],
] as const)("started with %j in %s, %j is %j", ([env, folder, words, line]) => {
  expect(commandLine(words, { env, folder, script: "/omi/dist/cli.js" })).toBe(line);
});

test("it is omi-sync only where that name on the PATH leads to this program", async () => {
  const root = await realpath(await scratchFolder());
  const [script, bin] = [join(root, "my cli", "cli.js"), join(root, "bin")];
  await Promise.all([mkdir(bin), mkdir(join(root, "my cli"))]);
  await writeFile(script, "");
  await symlink(script, join(bin, "omi-sync"));
  const start = { script: join(bin, "omi-sync"), folder: root };
  expect(commandLine("sync", { ...start, env: { PATH: `/nowhere:${bin}` } })).toBe("omi-sync sync");
  expect(commandLine("sync", { ...start, env: { PATH: "/nowhere" } })).toBe("node 'my cli/cli.js' sync");
});

test("in a clone, `node dist/cli.js` gives the manual's form", () => {
  const start = { env: { PATH: "/nowhere" }, script: COMMAND, folder: join(COMMAND, "../..") };
  expect(["verify", ""].map((words) => commandLine(words, start))).toEqual([
    "npm start -- verify",
    "npm start",
  ]);
});

test("every command in a remedy is rewritten", () => {
  expect(
    runnable('"A.md" failed. Start `omi-sync`, or run `omi-sync sync --full`. See B.md.', NPM_START),
  ).toBe('"A.md" failed. Start `npm start`, or run `npm start -- sync --full`. See B.md.');
});

test.for([
  "would create Run `omi-sync doctor` on v1.2.md",
  'Could not read "Run `omi-sync sync`".',
  "Ideas for omi-sync sync",
  "About `omi-sync and others`",
])("%s stays as it is", (text) => {
  expect(runnable(text, NPM_START)).toBe(text);
});

test.for(sample(["status", "status --json", "sync", "synk"]))(
  "after `npm start -- %s`, the remedy works",
  async (words) => {
    const { stdout, stderr } = await startCommand(words.split(" "), NPM_START.env, await scratchFolder())
      .done;
    expect(stdout + stderr).toContain("npm start -- ");
    expect(stdout + stderr).not.toContain("omi-sync ");
  },
);
