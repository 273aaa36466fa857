import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../scripts/support/programs.ts";
import { restoreNpmFlags } from "../../src/cli/npm-flags.ts";
import { COMMAND } from "../../testbed/command.ts";
import { useWorlds, type World } from "../support/world.ts";

const newWorld = useWorlds();
const OURS = ["--json", "--verbose", "--version", "--full", "--dry-run", "--confirm-deletes", "--nextcloud"];

/** The real npm, in a package that starts the built command as ours does. */
async function npmStart({ home, env }: World, words: string) {
  const manifest = { name: "omi-webdav-sync", scripts: { start: `node '${COMMAND}'` } };
  await writeFile(join(home, "package.json"), JSON.stringify(manifest));
  return run(["npm", "--silent", "--no-update-notifier", "start", ...words.split(" ")], {
    cwd: home,
    env: { PATH: process.env.PATH, HOME: home, ...env },
  });
}

test("`npm start sync --dry-run --json` is a dry run in JSON", async () => {
  const world = await newWorld();
  world.omi.add();
  const { code, stdout } = await npmStart(world, "sync --dry-run --json");
  expect([code, world.takeWrites()]).toEqual([0, []]);
  expect(JSON.parse(stdout)).toMatchObject({ dry_run: true, created: 1 });
});

test("`npm start --dry-run` starts no daemon, and names the command to use", async () => {
  const world = await newWorld();
  const result = await npmStart(world, "--dry-run");
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("npm start -- sync --dry-run") });
  expect(world.omi.requests).toEqual([]);
});

// The variables are those that npm 11 sets for each line.
test.for([
  ["sync --confirm-deletes --full", "sync", { confirm_deletes: "true", full: "true" }],
  ["import --dry-run a.json", "import a.json", { dry_run: "true" }],
  ["status --verbose", "status", { loglevel: "verbose" }],
  ["sync --version", "sync", { v: "true" }],
  ["setup --json --nextcloud cloud.test", "setup cloud.test", { nextcloud: "true", json: "true" }],
  ["setup --nextcloud=cloud.test", "setup", { nextcloud: "cloud.test" }],
  ["sync --full=1", "sync", { full: "1" }],
  ["sync --dryrun", "sync", { dryrun: "true" }],
  ["sync --confirm", "sync", { confirm: "true" }],
  ["sync", "sync", { full: "", fund: "true", loglevel: "silent", npm_version: "11.19.1", yes: "true" }],
] as const)("%s is restored from %s and %j", ([restored, args, config]) => {
  const variables = Object.entries(config).map(([name, value]) => [`npm_config_${name}`, value]);
  const env = { npm_command: "start", ...Object.fromEntries(variables) };
  expect(restoreNpmFlags(args.split(" "), env, OURS)).toEqual(restored.split(" "));
});

test("npm's variables count only under npm", () => {
  expect(restoreNpmFlags(["sync"], { npm_config_json: "true" }, OURS)).toEqual(["sync"]);
});
