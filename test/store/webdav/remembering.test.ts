import { createHash } from "node:crypto";
import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { MINUTE } from "../../../src/base/time.ts";
import { type StoreOptions, storeOpener } from "../../../src/cli/connect.ts";
import { TestClock } from "../../../testbed/clock.ts";
import { describeServer } from "../../../testbed/servers/each.ts";
import { apache, lighttpd, type ServerKind, webdavServer } from "../../../testbed/servers/index.ts";
import { sample } from "../../support/extent.ts";
import { text } from "../contract.ts";
import { http, proxied } from "./open.ts";

/** Each `run` is a new process, two minutes after the last. */
async function cron(kind: ServerKind = webdavServer, auth: "basic" | "digest" = "basic") {
  const subject = await proxied(kind, { auth });
  const stateFolder = await mkdtemp(join(tmpdir(), "omi-state-"));
  onTestFinished(() => rm(stateFolder, { recursive: true }));
  const clock = new TestClock();
  async function open(password = subject.account.password, options?: StoreOptions) {
    clock.advance(2 * MINUTE);
    const { url, user } = subject.account;
    const destination = { kind: "webdav" as const, url: new URL(url), user, password, folder: "" };
    return (await storeOpener({ destination, stateFolder }, http, clock))(options);
  }
  async function run(password?: string, options?: StoreOptions) {
    const error = await (await open(password, options)).stamp().then(
      () => undefined,
      (error) => error,
    );
    const requests = subject.proxy.requests.splice(0);
    return { error, requests, schemes: requests.map(({ headers }) => headers.authorization?.split(" ")[0]) };
  }
  return { ...subject, stateFolder, clock, open, run };
}

for (const kind of [apache, lighttpd]) {
  describeServer(kind, "over plain HTTP", () => {
    test.each(["Basic", "Digest"])(
      "%s is asked for once, and then a run takes one request",
      async (scheme) => {
        const { run } = await cron(kind, scheme === "Basic" ? "basic" : "digest");
        expect(await run()).toMatchObject({ error: undefined, schemes: [undefined, scheme] });
        expect(await run()).toMatchObject({ error: undefined, schemes: [scheme] });
      },
    );
  });
}

test("a server that lets anyone read is sent no password until it asks", async () => {
  const { open, proxy } = await cron();
  const root = '<multistatus xmlns="DAV:"><response><href>/</href></response></multistatus>';
  proxy.intercept = ({ method, path }) =>
    method === "PROPFIND" ? (path === "/" ? { status: 207, body: root } : { status: 404 }) : undefined;
  const store = await open();
  await store.stamp();
  expect(proxy.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  expect(await store.create("Note.md", text("Hello"))).toBe("done");
});

test.each([403, 404, 302])(
  "a gateway that answers a stranger %i, and never asks, gets Basic",
  async (status) => {
    const { run, proxy } = await cron();
    const headers = { location: "http://127.0.0.1:1/sign-in" };
    proxy.intercept = (request) => (request.headers.authorization ? undefined : { status, headers });
    expect(await run()).toMatchObject({ error: undefined, schemes: [undefined, "Basic"] });
  },
);

test("of Basic and Digest, Digest is taken, with SHA-256 too", async () => {
  const { run, proxy, account } = await cron();
  const hash = (...parts: unknown[]) => createHash("sha256").update(parts.join(":")).digest("hex");
  const offers = 'Basic realm="r", Digest realm="r", nonce="n", qop="auth,auth-int", algorithm=SHA-256';
  proxy.intercept = ({ headers }) => {
    const field = (name: string) => new RegExp(` ${name}="?(\\w+)`).exec(headers.authorization ?? "")?.[1];
    const secret = hash("anna", "r", account.password);
    return field("response") ===
      hash(secret, "n", field("nc"), field("cnonce"), "auth", hash("PROPFIND", "/"))
      ? { status: 207, body: "<multistatus><response><href>/</href></response></multistatus>" }
      : { status: 401, headers: { "www-authenticate": offers } };
  };
  expect(await run()).toMatchObject({ error: undefined, schemes: [undefined, "Digest"] });
});

test.each(sample(["basic", "digest"] as const))(
  "a refused password (%s) makes at most 5 failed requests in any 30 minutes, and is tried again",
  async (auth) => {
    const { run } = await cron(webdavServer, auth);
    const failed: number[] = [];
    for (let runs = 0; runs < 18; runs++) {
      const { error, requests } = await run("wrong-secret");
      expect(error).toMatchObject({ kind: "credentials", message: expect.stringContaining("WEBDAV_PASS") });
      failed.push(requests.length);
      expect(failed.slice(-15).reduce((sum, count) => sum + count)).toBeLessThanOrEqual(5);
    }
    expect(failed[15]).toBeGreaterThan(0);
  },
);

test("a changed password is tried at once, and neither is kept", async () => {
  const { run, stateFolder, account } = await cron();
  const state = () => readFile(join(stateFolder, "server.json"), "utf8");
  await run("wrong-secret");
  await run("wrong-secret");
  expect((await run("wrong-secret")).error.message).toMatch(/not asked again for 26 minutes/);
  for (const hash of ["md5", "sha1", "sha256"])
    expect(await state()).not.toContain(createHash(hash).update("wrong-secret").digest("hex").slice(0, 6));
  expect(await state()).not.toContain("wrong-secret");
  expect((await run()).error).toBeUndefined();
  expect(await state()).not.toMatch(new RegExp(`refusal|${account.password}`));
});

test("once the account is mended, the doctor's try lets the sync go on", async () => {
  const { run, proxy } = await cron();
  proxy.intercept = () => ({ status: 401 });
  await run();
  await run();
  proxy.intercept = undefined;
  expect(await run()).toMatchObject({ error: { kind: "credentials" }, requests: [] });
  expect((await run(undefined, { readOnly: true, attended: true })).error).toBeUndefined();
  expect((await run()).error).toBeUndefined();
});

test("a run that only looks writes nothing, unless it is refused", async () => {
  const { run, stateFolder } = await cron();
  await run(undefined, { readOnly: true });
  expect(await readdir(stateFolder)).toEqual([]);
  await run("wrong", { readOnly: true });
  await run("wrong", { readOnly: true });
  expect((await run("wrong", { readOnly: true })).requests).toEqual([]);
});

test("a clock that is set back does not prolong the pause", async () => {
  const { run, clock } = await cron();
  await run("wrong");
  await run("wrong");
  clock.advance(-600 * MINUTE);
  expect((await run("wrong")).requests).toHaveLength(1);
});

test.each([
  () => "{ half",
  (json: string) => json.replace('"basic"', '"digest"'),
  (json: string) => json.replace('"login"', '"refusal":{"times":3},"copies":[null],"login"'),
])("a damaged memory is learned again (%#)", async (damage) => {
  const { run, stateFolder } = await cron();
  await run();
  const path = join(stateFolder, "server.json");
  await writeFile(path, damage(await readFile(path, "utf8")));
  expect((await run()).error).toBeUndefined();
});
