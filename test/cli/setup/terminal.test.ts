import { copyFile, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { unavailable } from "../../../scripts/support/unavailable.ts";
import { loadEnvironment } from "../../../src/config/load.ts";
import { useWorlds } from "../../support/world.ts";
import { imitateNextcloud } from "./nextcloud.ts";
import { CTRL_C, DOWN, HAS_SCRIPT, setupOnTerminal } from "./terminal.ts";

const newWorld = useWorlds();

test("with no terminal it says what to do", async () => {
  const { run, home } = await newWorld();
  const remedy = expect.stringMatching(/needs a terminal.*\.env\.example.*setup --nextcloud URL/s);
  expect(await run("setup")).toEqual({ code: 1, stdout: "", stderr: remedy });
  expect(await readdir(home)).toEqual([]);
});

if (HAS_SCRIPT) describe("on a terminal", onTerminal);
else unavailable("the set-up on a terminal", "needs util-linux's script");

function onTerminal() {
  test("each wrong answer is asked for again, and the last ends in a note", async () => {
    const { omi, proxy, server, folder, home, env } = await newWorld({ realTime: true });
    omi.add({ title: "First talk", created_at: "2026-03-05T01:00:00Z" });
    await copyFile(new URL("../../../.env.example", import.meta.url), join(home, ".env"));
    const person = setupOnTerminal(home, { OMI_API_URL: omi.url });

    await person.answers("What do you want");
    await person.sees("the scope conversations:read.");
    await person.answers("Omi key", "omi_mcp_hush");
    await person.sees("MCP key");
    await person.answers("Omi key", "omi_dev_hush");
    await person.sees("401");
    await person.answers("Omi key", omi.key);
    await person.answers("Where", DOWN);
    await person.answers("WebDAV address", "nas");
    await person.sees("not a web address");
    await person.answers("WebDAV address", proxy.url);
    await person.answers("User name", server.user);
    await person.answers("Password", "hush-wrong");
    await person.sees("401");
    await person.answers("WebDAV address");
    await person.answers("User name");
    await person.answers("Password", server.password);
    await person.answers("Folder", "/My%20Notes");
    await person.answers("Use it all the same?");
    await person.answers("Folder", env.OUTPUT_DIR);
    await person.answers("Time zone", "Mars");
    await person.answers("Time zone", "Asia/Tokyo");
    await person.answers("Copy your conversations now?");

    expect(await person.code).toBe(0);
    const note = "2026/03/2026-03-05 First talk.md";
    expect(await folder.paths()).toEqual([note]);
    expect(await folder.read(note)).toContain("+09:00");
    expect(person.lastLine()).toContain(`Your notes go to ${proxy.url}${env.OUTPUT_DIR.slice(1)}`);
    expect(proxy.requests.filter(({ path }) => path.includes("My"))).toEqual([]);
    for (const secret of ["hush", omi.key, server.password]) expect(person.screen()).not.toContain(secret);
    expect(person.screen()).not.toContain("(node:");
    expect(await readFile(join(home, ".env"), "utf8")).toContain("# What is written.\n");
  });

  test("Nextcloud takes no password, and the machine's time zone is offered", async () => {
    const { omi, proxy, server, folder, home } = await newWorld({
      env: { OUTPUT_DIR: "remote.php/dav/files/anna b" },
    });
    await folder.write("Readme.md", "Welcome");
    const cloud = imitateNextcloud(proxy, { ...server, path: new URL(proxy.url).pathname });
    const person = setupOnTerminal(home, { OMI_API_URL: omi.url, TZ: "Europe/Lisbon" });

    await person.answers("What do you want", `${DOWN} ${DOWN} `);
    await person.sees("scopes conversations:read, memories:read, action_items:read, action_items:write.");
    await person.answers("Omi key", omi.key);
    await person.answers("Where");
    await person.answers("Any address", `${cloud.home}apps/files/`);
    await person.sees(`${cloud.home}login/v2/flow/abc`);
    await person.answers("Folder");
    await person.answers("Time zone");
    await person.sees("◇  Time zone");
    await person.sees("Europe/Lisbon");
    await person.sees("Copy your conversations now?");
    person.press("n");

    expect(await person.code).toBe(0);
    expect(Object.fromEntries(loadEnvironment({}, home))).toEqual({
      ...{ OMI_API_KEY: omi.key, WEBDAV_USER: server.user, WEBDAV_PASS: server.password },
      ...{
        WEBDAV_URL: `${cloud.home}remote.php/dav/files/anna%20b/`,
        OUTPUT_DIR: "/conversations",
        TZ: "Europe/Lisbon",
      },
      ...{ NOTE_PATH: "{year}/{month}/{date} {title}", SKIP: "summary:none", ON_DELETE: "trash" },
      ...{ TASK_SYNC: "both", EXTRAS: "memories,daily" },
    });
    expect(person.lastLine()).toContain(`${cloud.home}index.php/apps/files/?dir=/conversations`);
    expect(person.screen()).not.toContain(server.password);
  });

  test("run again it keeps every answer, also after a feature that the key has no scope for", async () => {
    const { omi, home } = await newWorld({ omi: { scopes: ["conversations:read", "action_items:read"] } });
    const before = `OMI_API_KEY=${omi.key}\nLOCAL_DIR=vault\nTASK_SYNC=read\nON_DELETE=trash\nTZ=UTC\n`;
    await writeFile(join(home, ".env"), before);
    const person = setupOnTerminal(home, { OMI_API_URL: omi.url });

    await person.answers("What do you want", `${DOWN} `);
    await person.answers("Omi key");
    await person.sees("lacks the scope action_items:write");
    await person.sees("◆  Try another key?");
    person.press("n");
    await person.answers("What do you want", `${DOWN} `);
    await person.sees("scopes conversations:read, action_items:read.");
    for (const question of ["Omi key", "Where", "Time zone"]) await person.answers(question);
    await person.sees("Copy your conversations now?");
    person.press("n");

    expect(await person.code).toBe(0);
    expect(await readFile(join(home, ".env"), "utf8")).toBe(before);
    expect(person.lastLine()).toMatch(/Your notes go to \/.*\/vault$/);
  });

  test("someone who has notes is recommended nothing, even with no key set", async () => {
    const { omi, home, sync } = await newWorld();
    omi.add();
    await sync();
    const person = setupOnTerminal(home, { OMI_API_URL: omi.url });
    await person.answers("What do you want");
    await person.sees("none");
    await person.sees("◆  Omi key");
    expect(person.screen()).not.toContain("◼");
  });

  test("Ctrl-C at the last question leaves the settings as they were", async () => {
    const { omi, proxy, home } = await newWorld();
    const before = `OMI_API_KEY=${omi.key}\nWEBDAV_URL=${proxy.url}\n`;
    await writeFile(join(home, ".env"), before);
    const person = setupOnTerminal(home, { OMI_API_URL: omi.url });

    await person.answers("What do you want");
    await person.answers("Omi key (Enter keeps");
    await person.answers("Where", DOWN + DOWN);
    await person.answers("Folder", ".env/notes");
    await person.answers("Folder", "vault");
    await person.sees("◆  Time zone");
    person.press(CTRL_C);

    expect(await person.code).toBe(3);
    expect(person.screen()).toContain("No setting was changed.");
    expect(await readFile(join(home, ".env"), "utf8")).toBe(before);
  });
}
