import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { EXIT_CODES } from "../../src/base/failure.ts";
import { allChecks, failureOf } from "../../src/cli/commands/doctor.ts";
import { type Check, checkContext } from "../../src/cli/doctor/check.ts";
import { loadEnvironment } from "../../src/config/load.ts";
import { TestClock } from "../../testbed/clock.ts";
import { describeEachServer } from "../../testbed/servers/each.ts";
import { freePort } from "../../testbed/servers/program.ts";
import { issueCertificate, startSite } from "../base/http/sites.ts";
import { sample } from "../support/extent.ts";
import { useWorlds, type World } from "../support/world.ts";

/** The command's checks, in this process. */
async function doctor({ env, home }: World) {
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  const context = {
    ...checkContext(loadEnvironment(env, home), stopping.signal),
    clock: new TestClock(new Date().toISOString()),
  };
  const checks: Check[] = [];
  for await (const check of allChecks(context)) checks.push(check);
  const failure = failureOf(checks);
  return { code: failure ? EXIT_CODES[failure.kind] : 0, ...byResult(checks) };
}

async function builtDoctor({ run }: World) {
  const { code, stdout, stderr } = await run("doctor", "--json");
  const { ok, checks } = JSON.parse(stdout);
  expect(ok).toBe(code === 0);
  return { code, stderr, ...byResult(checks) };
}

function byResult(checks: Check[]) {
  const having = (wanted: Check["result"]) => checks.filter(({ result }) => result === wanted);
  const details = (result: Check["result"]) => having(result).map(({ name, detail }) => `${name}: ${detail}`);
  return {
    passed: having("ok").map(({ name }) => name),
    failures: details("failed"),
    warnings: details("warning"),
  };
}

const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

describeEachServer("doctor", (kind) => {
  const newWorld = useWorlds(kind);

  test("passes a sound set-up, tells whether conditions hold, and leaves nothing behind", async () => {
    const world = await newWorld();
    const { code, passed, failures, warnings } = await builtDoctor(world);
    expect([code, failures]).toEqual([0, []]);
    expect(passed).toEqual(expect.arrayContaining(["store", "create", "read", "update", "move", "delete"]));
    expect(warnings).toEqual(kind.honoursConditions ? [] : matching(/^conditions: .*can be lost/));
    expect([await world.folder.paths(), await readdir(world.home)]).toEqual([[], []]);
  });
});

const newWorld = useWorlds();

test("prints one line a check, and no secret even when verbose", async () => {
  const { run, env } = await newWorld();
  const { code, stdout, stderr } = await run("doctor", "--verbose");
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^((ok {2}|warn|skip) {2}.{20}\S.*\n){12}\n(All is well|Nothing failed, but see the 1 warning above)\.\n$/,
  );
  expect(stdout).not.toContain("store");
  expect(stderr).toContain("PROPFIND");
  for (const secret of [env.OMI_API_KEY, env.WEBDAV_PASS]) expect(stdout + stderr).not.toContain(secret);
});

test("reads no transcript, takes no lock and leaves the state as it is", async () => {
  const world = await newWorld();
  world.omi.add({ title: "Kick-off" });
  await world.sync();
  await mkdir(join(world.stateFolder, "lock"));
  const progress = () => readFile(join(world.stateFolder, "progress.json"), "utf8");
  const before = await progress();
  world.omi.requests.length = 0;

  expect((await doctor(world)).code).toBe(0);
  expect(world.omi.requests).toMatchObject([{ transcripts: false }]);
  expect([await progress(), await world.folder.paths()]).toEqual([before, ["Kick-off.md"]]);
});

test("makes no folder whose name looks mistyped, and checks one that is there", async () => {
  const world = await newWorld({ env: { OUTPUT_DIR: "/My%20Notes" } });
  const first = await doctor(world);
  expect(first).toMatchObject({ code: 0, warnings: matching(/OUTPUT_DIR .*%20/) });
  expect(world.proxy.requests.filter(({ method }) => ["MKCOL", "PUT"].includes(method))).toEqual([]);

  await world.folder.write("Mine.md", "Meant.");
  expect((await doctor(world)).passed).toContain("delete");
});

test("checks a local folder", async () => {
  const world = await newWorld({ env: { WEBDAV_URL: "", OUTPUT_DIR: "", LOCAL_DIR: "vault" } });
  const { code, passed, warnings } = await builtDoctor(world);
  expect([code, warnings, await readdir(join(world.home, "vault"))]).toEqual([0, [], []]);
  expect(passed).toEqual(expect.arrayContaining(["delete", "free space"]));
});

test("tells every wrong setting at once, and checks what it still can", async () => {
  const world = await newWorld({
    env: { OMI_API_KEY: "omi_mcp_123", ON_DELETE: "shred", HTTP_PORT: "8080" },
  });
  const { code, stderr, passed, failures } = await builtDoctor(world);
  expect(failures).toEqual(matching(/OMI_API_KEY is an MCP key/, /ON_DELETE/, /HTTP_TOKEN is not set/));
  expect(passed).toEqual(expect.arrayContaining(["state", "store", "delete"]));
  expect([code, JSON.parse(stderr).error, world.omi.requests]).toEqual([1, "settings", []]);
});

test("checks Omi while the store is not set up", async () => {
  const world = await newWorld({ env: { WEBDAV_PASS: "" } });
  expect((await doctor(world)).passed).toEqual(["state", "omi key", "conversations:read"]);
  expect(world.proxy.requests).toEqual([]);
});

test("warns of a short interval, a damaged state and little space, and still passes", async () => {
  const world = await newWorld({ env: { SYNC_INTERVAL_SECONDS: "10" } });
  await mkdir(world.stateFolder);
  await writeFile(join(world.stateFolder, "sync_state.json"), "{ half");
  const quota = `<multistatus xmlns="DAV:"><response><href>/</href><propstat><prop><quota-available-bytes>1200000</quota-available-bytes></prop></propstat></response></multistatus>`;
  world.proxy.intercept = ({ body }) => (body.includes("quota") ? { status: 207, body: quota } : undefined);
  expect(await doctor(world)).toMatchObject({
    code: 0,
    warnings: matching(/overspends/, /^state: .*damaged/, /^conditions/, /^free space: Only 1\.2 MB/),
  });
});

test("a file in the place of the state folder is a settings failure", async () => {
  const world = await newWorld();
  await writeFile(world.stateFolder, "");
  expect(await doctor(world)).toMatchObject({ code: 1, failures: matching(/^state: .*file is in the way/) });
});

test("a wrong password is sent once", async () => {
  const world = await newWorld({ env: { WEBDAV_PASS: "wrong" } });
  expect(await builtDoctor(world)).toMatchObject({ code: 2, failures: matching(/^store: .*app password/) });
  expect(world.proxy.requests.filter(({ headers }) => headers.authorization)).toHaveLength(1);
});

test("a wrong key is sent once, and the store is still checked", async () => {
  const world = await newWorld({ env: { OMI_API_KEY: "omi_dev_wrong", EXTRAS: "memories,goals" } });
  const { code, failures, passed } = await doctor(world);
  expect([code, failures, world.omi.requests.length]).toEqual([2, matching(/^omi key: .*new key/), 1]);
  expect(passed).toContain("delete");
});

test("a scope that an extra needs must be there, and one that is not in use need not", async () => {
  const scopes = ["conversations:read", "goals:read"];
  const world = await newWorld({ omi: { scopes }, env: { EXTRAS: "tasks,goals,daily" } });
  const { code, failures, passed } = await doctor(world);
  expect([code, failures]).toEqual([2, matching(/^action_items:read: .*lacks the scope/)]);
  expect(passed).toEqual(expect.arrayContaining(["omi key", ...scopes]));
});

test("a spent allowance is not waited for", async () => {
  const world = await newWorld();
  world.omi.intercept = () => ({ status: 429, headers: { "retry-after": "45" } });
  expect(await doctor(world)).toMatchObject({ code: 4, failures: matching(/Check again in 4\d seconds/) });
  expect(world.omi.requests).toHaveLength(1);
});

test("a Nextcloud's browser address is answered with the right one", async () => {
  const world = await newWorld();
  const { url } = await startSite((_, response) => response.writeHead(405).end());
  world.env.WEBDAV_URL = `${url}index.php/apps/files/?dir=/Notes`;
  expect((await doctor(world)).failures).toEqual([
    expect.stringContaining(`Set WEBDAV_URL to ${url}remote.php/dav/files/anna/`),
  ]);
});

test("a proxy's login page is recognised", async () => {
  const world = await newWorld();
  world.proxy.intercept = () => ({ status: 200, body: "<!doctype html><h1>Sign in</h1>" });
  expect(await doctor(world)).toMatchObject({ code: 3, failures: matching(/proxy's login page/) });
});

test("a self-signed certificate is recognised", async () => {
  const world = await newWorld();
  world.env.WEBDAV_URL = (await startSite((_, response) => response.end(), issueCertificate())).url.href;
  expect(await doctor(world)).toMatchObject({ code: 3, failures: matching(/NODE_EXTRA_CA_CERTS/) });
});

test("localhost inside a container is recognised", async () => {
  const env = { container: "podman", WEBDAV_URL: `http://127.0.0.1:${await freePort()}/` };
  expect(await builtDoctor(await newWorld({ env }))).toMatchObject({
    code: 3,
    failures: matching(/host\.docker\.internal/),
  });
});

test.each([
  ["PUT", { status: 403 }, "create"],
  ["PUT", "lose-answer", "create"],
  ["GET", { status: 500 }, "read"],
  ["MOVE", { status: 423 }, "move"],
  ["MOVE", "lose-answer", "move"],
] as const)("the probe is cleaned up after %s meets %j", async (faulty, fault, name) => {
  const world = await newWorld();
  world.proxy.intercept = ({ method }) => (method === faulty ? fault : undefined);
  const { code, failures } = await doctor(world);
  expect([code, failures[0]]).toEqual([3, expect.stringMatching(`^${name}: `)]);
  expect(await world.folder.paths()).toEqual([]);
});

test("a probe that cannot be deleted is named", async () => {
  const world = await newWorld();
  world.proxy.intercept = ({ method }) => (method === "DELETE" ? { status: 403 } : undefined);
  const { failures, warnings } = await doctor(world);
  const paths = await world.folder.paths();
  expect([paths, failures]).toEqual([matching(/^omi-sync-probe-.*\.txt$/), matching(/^delete: .*403/)]);
  expect(warnings.at(-1)).toContain(`clean-up: ${paths[0]} may be left`);
});

test("Ctrl-C cleans up the probe", async () => {
  const { start, proxy, folder } = await newWorld();
  proxy.intercept = ({ method }) => (method === "MOVE" ? "hang" : undefined);
  const running = start("doctor");
  await vi.waitFor(() => expect(proxy.requests.at(-1)?.method).toBe("MOVE"), 60_000);
  expect(await folder.paths()).toHaveLength(1);
  running.child.kill("SIGINT");
  expect(await running.done).toMatchObject({ code: 3, stderr: expect.stringContaining("Stopped") });
  expect(await folder.paths()).toEqual([]);
});

type Quirk = NonNullable<World["proxy"]["intercept"]>;

test.each<[string, Quirk, RegExp]>(
  sample([
    [
      "refuses a name",
      ({ path }) => (path.includes("🎉") ? { status: 400 } : undefined),
      /^notes: .*plainer name/,
    ],
    [
      "has no MOVE",
      ({ method }) => (method === "MOVE" ? { status: 502 } : undefined),
      /^server: MOVE does not work/,
    ],
    [
      "has no 404",
      () => ({ rewrite: ({ status }) => (status === 404 ? { status: 409 } : undefined) }),
      /^server: .*not there/,
    ],
    [
      "refuses conditions",
      ({ headers }) => (headers["if-match"] ? { status: 412 } : undefined),
      /^server: .*412/,
    ],
  ]),
)("a server that %s passes, with a warning", async (_, quirk, warning) => {
  const world = await newWorld();
  world.proxy.intercept = quirk;
  const { code, warnings } = await doctor(world);
  expect([code, await world.folder.paths()]).toEqual([0, []]);
  expect(warnings).toContainEqual(expect.stringMatching(warning));
});

test("a server that withholds Markdown files fails", async () => {
  const world = await newWorld();
  world.proxy.intercept = ({ method, path }) =>
    method === "GET" && path.endsWith(".md") ? { status: 404 } : undefined;
  expect(await doctor(world)).toMatchObject({ code: 3, failures: matching(/^notes: .*IIS.*MIME type/) });
  expect(await world.folder.paths()).toEqual([]);
});
