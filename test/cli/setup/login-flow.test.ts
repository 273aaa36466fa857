import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createHttp } from "../../../src/base/http/http.ts";
import { finishLogin, startLogin } from "../../../src/cli/setup/login-flow.ts";
import { startCommand } from "../../../testbed/command.ts";
import { useWorlds } from "../../support/world.ts";
import { imitateNextcloud } from "./nextcloud.ts";

const newWorld = useWorlds();
const http = createHttp({}, new AbortController().signal);

async function newCloud(path = "/") {
  const world = await newWorld();
  const cloud = imitateNextcloud(world.proxy, { path });
  const clock = { now: () => world.clock.now(), sleep: async () => world.clock.advance(60_000) };
  return {
    ...world,
    cloud,
    logIn: async (page = "") => finishLogin(await startLogin(cloud.home + page, http), http, clock),
  };
}

test.for([
  ["/", ""],
  ["/", "apps/files/files/12?dir=/Notes#x"],
  ["/", "some/page/of/an/app"],
  ["/cloud/", "index.php/login?redirect_url=/x"],
  ["/cloud/", "remote.php/dav"],
  ["/apps/cloud/", "settings/user/security"],
])("a Nextcloud at %s is found from its page %j, and the address holds the id", async ([path, page]) => {
  const { cloud, logIn } = await newCloud(path);
  expect(await logIn(page)).toEqual({
    WEBDAV_URL: `${cloud.home}remote.php/dav/files/anna%20b/`,
    WEBDAV_USER: "anna@example.com",
    WEBDAV_PASS: "app-password",
  });
});

test("the wait outlasts a broken connection and a restart", async () => {
  const { cloud, logIn } = await newCloud();
  cloud.polls = [{ status: 404 }, "drop", "drop", { status: 503 }, "granted"];
  expect(await logIn()).toMatchObject({ WEBDAV_PASS: "app-password" });
});

test("with no id to be had, the address is the one that needs none", async () => {
  const { cloud, logIn } = await newCloud();
  cloud.id = undefined;
  expect(await logIn()).toMatchObject({ WEBDAV_URL: `${cloud.home}remote.php/webdav/` });
});

test("secrets stay with the typed host when Nextcloud names another", async () => {
  const [{ cloud, logIn }, other] = [await newCloud(), await newWorld()];
  cloud.claims = new URL("/", other.proxy.url).href;
  expect((await logIn()).WEBDAV_URL).toContain(cloud.home);
  expect(other.proxy.requests).toEqual([]);
});

test.for([
  [{ status: 404 }, /expired after 20 minutes/],
  [{ status: 403 }, /gave no app password \(403\)/],
  [{ status: 200, body: "<html>" }, /gave no app password/],
  [{ status: 200, body: '{"loginName":"anna","appPassword":"other"}' }, /refused the app password/],
] as const)("a poll that is answered %j ends in %s", async ([reply, message]) => {
  const { cloud, logIn } = await newCloud();
  cloud.polls = [reply];
  await expect(logIn()).rejects.toThrow(message);
});

test.for([
  [{ status: 200, body: "<html>" }, /No Nextcloud offers a login/],
  [{ status: 503, headers: { "x-nextcloud-maintenance-mode": "1" } }, /maintenance/],
] as const)("a server that answers %j is named for it", async ([reply, message]) => {
  const { proxy, logIn } = await newCloud();
  proxy.intercept = () => reply;
  await expect(logIn()).rejects.toThrow(message);
});

test("setup --nextcloud needs no terminal, changes nothing if stopped, and else writes three settings", async () => {
  const { cloud, home } = await newCloud();
  const [file, before] = [join(home, ".env"), "# Mine\nLOCAL_DIR=/vault\nWEBDAV_USER=old # me\n"];
  await writeFile(file, before);
  const start = () => startCommand(["setup", "--nextcloud", cloud.home], { LOCAL_DIR: "/vault" }, home);

  cloud.polls = [{ status: 404 }];
  const waiting = start();
  await vi.waitFor(
    () => expect(waiting.output.stdout).toContain(`\n${cloud.home}login/v2/flow/abc\n`),
    30_000,
  );
  waiting.child.kill("SIGINT");
  expect(await waiting.done).toMatchObject({ code: 3, stderr: "Stopped. No setting was changed.\n" });
  expect(await readFile(file, "utf8")).toBe(before);

  cloud.polls = ["granted"];
  const { code, stdout, stderr } = await start().done;
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toContain(`Your notes go to ${cloud.home}index.php/apps/files/?dir=/conversations\n`);
  expect(stdout).not.toMatch(/app-password|poll/);
  expect(await readFile(file, "utf8")).toBe(
    `# Mine\n#LOCAL_DIR=/vault\nWEBDAV_USER=anna@example.com # me\nWEBDAV_URL=${cloud.home}remote.php/dav/files/anna%20b/\nWEBDAV_PASS=app-password\n`,
  );
  expect([(await stat(file)).mode & 0o777, await readdir(home)]).toEqual([0o600, [".env"]]);
});
