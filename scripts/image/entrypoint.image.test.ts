import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, chown, copyFile, mkdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { IS_ROOT } from "../../testbed/servers/program.ts";
import { type Line, run, succeeds } from "../support/programs.ts";
import { scratchFolder } from "../support/scratch.ts";

// The entrypoint alone, started as each kind of engine starts it. In the place of Node, a script says who it is.
const NODE = `#!/bin/sh
echo "$(id -u):$(id -g) groups=$(id -G) $(grep CapEff /proc/self/status | sed -E 's/.*\\s0+$/powerless/')"
`;
const only = (...capabilities: string[]): Line => [
  "setpriv",
  `--bounding-set=${["-all", ...capabilities].join(",+")}`,
];
const asUser = (id: number): Line => ["setpriv", `--reuid=${id}`, `--regid=${id}`, "--clear-groups"];

/** The person on the host, and the maps that a rootless engine makes for them. */
const PERSON = 1500;
const ROOTLESS = `0 ${PERSON} 1\n1 100000 65536\n`;

interface Start {
  owner?: number;
  env?: Record<string, string>;
  map?: string;
  through?: Line;
  args?: Line;
  /** Of the working folder. */
  folderOwner?: number;
}

async function start({ owner = 0, env, map, through = [], args = ["sync"], folderOwner = 0 }: Start) {
  const home = await scratchFolder();
  const [state, script] = [join(home, "state"), join(home, "omi-sync")];
  const files = [state, join(state, "sync_state.json")] as const;
  await mkdir(state, { mode: 0o700 });
  await writeFile(files[1], "{}", { mode: 0o600 });
  await writeFile(join(home, "node"), NODE);
  await copyFile("docker/omi-sync.sh", script);
  for (const path of [home, script, join(home, "node")]) await chmod(path, 0o755);
  for (const path of files) await chown(path, owner, owner);
  await chown(home, folderOwner, folderOwner);

  const line = [...through, script, ...args];
  const options = { cwd: home, env: { PATH: `${home}:/usr/bin:/bin`, STATE_DIR: state, ...env } };
  const { code, stdout, stderr } = await (map ? runMapped(map, line, options) : run(line, options));
  const owners = new Set(await Promise.all(files.map(async (path) => (await stat(path)).uid)));
  return { code, ran: stdout.trim(), said: stderr, owners: [...owners] };
}

/** Runs as root of a new user namespace, whose ids are the host's by `map`. */
async function runMapped(map: string, line: Line, options: object) {
  const becomeRoot = ["setpriv", "--reuid=0", "--regid=0", "--clear-groups", "--inh-caps=-all"];
  const waitForMap = ["sh", "-c", 'echo >&3 && read -r _ && exec "$@"', "sh"];
  const child = spawn("unshare", ["--user", "--keep-caps", ...waitForMap, ...becomeRoot, ...line], {
    ...options,
    stdio: ["pipe", "pipe", "pipe", "pipe"],
  });
  await once(child.stdio[3], "data");
  for (const name of ["uid_map", "gid_map"]) await writeFile(`/proc/${child.pid}/${name}`, map);
  child.stdin.end("\n");
  const [[code], stdout, stderr] = await Promise.all([
    once(child, "close"),
    text(child.stdout),
    text(child.stderr),
  ]);
  return { code, stdout, stderr };
}

function suite(cases: () => void): void {
  if (IS_ROOT && succeeds(["unshare", "--user", "setpriv", "--version"])) describe("the entrypoint", cases);
  else test("the entrypoint", ({ skip }) => skip("needs root, setpriv and user namespaces"));
}

suite(() => {
  const rootless = { map: ROOTLESS, owner: PERSON };

  test.each<[string, Start, string, number]>([
    ["with group_add", { through: ["setpriv", "--groups=0,10,100"] }, "1000:1000 groups=1000 10 100", 1000],
    ["with root's group alone", { through: ["setpriv", "--groups=0"] }, "1000:1000 groups=1000", 1000],
    [
      "with cap_drop and user",
      { owner: 1234, through: [...only("setuid", "setgid"), ...asUser(1234)] },
      "1234:1234 groups=1234",
      1234,
    ],
    [
      "with only the change of user allowed",
      { owner: 1234, through: only("setuid", "setgid") },
      "1234:1234 groups=1234",
      1234,
    ],
    ["without DAC_OVERRIDE", { through: only("setuid", "setgid", "chown") }, "1000:1000 groups=1000", 1000],
    [
      "with the cap_add that it suggests",
      {
        owner: 1234,
        env: { PUID: "1026", PGID: "100" },
        through: only("chown", "dac_override", "setgid", "setuid"),
      },
      "1026:100 groups=100",
      1026,
    ],
    ["rootless", rootless, "0:0 groups=0", PERSON],
    ["rootless with no further ids", { ...rootless, map: `0 ${PERSON} 1\n` }, "0:0 groups=0", PERSON],
    ["rootless with cap_drop", { ...rootless, through: only() }, "0:0 groups=0", PERSON],
    [
      "rootless with group_add",
      { ...rootless, through: ["setpriv", "--groups=44"] },
      "0:0 groups=0 44",
      PERSON,
    ],
    [
      "rootless on a folder that was handed over",
      { ...rootless, owner: 100999 },
      "1000:1000 groups=1000",
      100999,
    ],
    [
      "rootless with PUID=0, which takes it back",
      { ...rootless, owner: 100999, env: { PUID: "0", PGID: "0" } },
      "0:0 groups=0",
      PERSON,
    ],
    [
      "with userns-remap, where root is nobody's",
      { map: "0 100000 65536\n", owner: 100000 },
      "1000:1000 groups=1000",
      101000,
    ],
  ])("runs %s", async (_, how, who, owner) => {
    expect(await start(how)).toEqual({ code: 0, ran: `${who} powerless`, said: "", owners: [owner] });
  });

  test.each<[string, Start, RegExp]>([
    ["with cap_drop", { owner: 1234, through: only() }, /user: "1234:1234".*cap_add/],
    ["with CHOWN alone", { through: only("chown") }, /user: "1000:1000".*chown -R 1000:1000/s],
    [
      "rootless as a user that is not mapped",
      { ...rootless, map: `0 ${PERSON} 1\n`, env: { PUID: "1000" } },
      /remove user:, PUID and PGID/,
    ],
  ])("says what to set, and touches nothing, %s", async (_, how, remedy) => {
    expect(await start(how)).toEqual({
      code: 1,
      ran: "",
      said: expect.stringMatching(remedy),
      owners: [how.owner ?? 0],
    });
  });

  test.each<[string, Start, string]>([
    ["user: cannot write the folder", { through: asUser(1234) }, "chown -R 1234:1234 sync-state"],
    [
      "the folder cannot be handed over",
      { through: only("setuid", "setgid") },
      "chown -R 1000:1000 sync-state",
    ],
    ["user: is set though rootless", { ...rootless, through: asUser(1000) }, "remove user:"],
    ["PUID is set though rootless", { ...rootless, env: { PUID: "1000" } }, "set PUID=0 and PGID=0"],
  ])("gives the remedy when %s, and leaves the rest to the command", async (_, how, remedy) => {
    expect(await start(how)).toMatchObject({
      code: 0,
      ran: expect.stringContaining("powerless"),
      said: expect.stringContaining(remedy),
    });
  });

  test.each<[Line, number, string]>([
    [["setup"], 1234, "1234:1234"],
    [["omi-sync", "--verbose", "setup"], 0, "0:0"],
    [["import", "setup"], 1234, "1000:1000"],
  ])("runs %j in a folder of user %i as %s", async (args, folderOwner, who) => {
    const { ran, owners } = await start({ args, folderOwner });
    expect([ran.split(" ")[0], owners]).toEqual([who, [1000]]);
  });
});
