import { mkdir, writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { HOUR } from "../../../src/base/time.ts";
import { watchState } from "../../../src/monitor/snapshot.ts";
import { MAX_BODY_BYTES } from "../../../src/monitor/web/routes.ts";
import { statusIn } from "../../support/status.ts";
import { useWorlds } from "../../support/world.ts";
import { serve, TOKEN } from "./site.ts";

const newWorld = useWorlds();
const HOOK = `POST /webhook?token=${TOKEN} HTTP/1.1\r\nHost: here\r\n`;

/** A client that sends exactly what it is given. */
function rawClient(port: number, opening: string) {
  const socket = connect(port, "127.0.0.1");
  const client = {
    socket,
    heard: "",
    broken: false,
    closed: new Promise((done) => socket.on("close", done)),
  };
  socket.on("data", (text) => {
    client.heard += text;
  });
  socket.on("error", () => {
    client.broken = true;
  });
  socket.write(opening);
  onTestFinished(() => void socket.destroy());
  return client;
}

test("/healthz needs no token, says nothing but its status, and follows the state and the clock", async () => {
  const world = await newWorld();
  const { origin } = await serve(world);
  const health = () =>
    fetch(`${origin}/healthz`).then(async (answer) => [answer.status, await answer.text()]);
  expect(await health()).toEqual([503, ""]);
  await world.sync();
  expect(await health()).toEqual([200, ""]);
  expect((await fetch(`${origin}/healthz`, { method: "HEAD" })).status).toBe(200);
  world.clock.advance(HOUR);
  expect(await health()).toEqual([503, ""]);
});

test("/status.json is the status, and is never behind a cycle", async () => {
  const world = await newWorld();
  const { origin } = await serve(world);
  for (let notes = 1; notes <= 2; notes++) {
    world.omi.add();
    await world.sync();
    const status = await statusIn(world);
    expect(await (await fetch(`${origin}/status.json?token=${TOKEN}`)).json()).toEqual({ ...status, notes });
  }
});

test("a state that has not changed is parsed once", async () => {
  const world = await newWorld();
  await world.sync();
  const snapshot = watchState(world.stateFolder);
  const [first, second] = await Promise.all([snapshot(), snapshot()]);
  expect(second.progress).toBe(first.progress);
  expect((await snapshot()).progress).toBe(first.progress);
});

test("a state that cannot be read is a 503, explained only to the token's holder", async () => {
  const world = await newWorld();
  await mkdir(world.stateFolder);
  await writeFile(join(world.stateFolder, "sync_state.json"), '{"version":99}');
  const { origin } = await serve(world);
  const [health, status] = [
    await fetch(`${origin}/healthz`),
    await fetch(`${origin}/status.json?token=${TOKEN}`),
  ];
  expect([health.status, await health.text(), status.status]).toEqual([503, "", 503]);
  expect(await status.json()).toEqual({
    error: "settings",
    detail: expect.stringContaining("newer release"),
  });
});

test.each([
  ["GET", "/"],
  ["GET", "/status.json"],
  ["POST", "/webhook"],
])("%s %s needs the token", async (method, path) => {
  const { origin, onWebhook } = await serve(await newWorld());
  const ask = async (query: string, authorization = "") =>
    (await fetch(origin + path + query, { method, headers: { authorization } })).status;

  for (const wrong of ["", TOKEN.slice(0, -1), `${TOKEN}=`, TOKEN.toUpperCase(), "%"])
    expect([await ask(`?token=${wrong}`), await ask("", `Bearer ${wrong}`)]).toEqual([401, 401]);
  expect([await ask(""), onWebhook.mock.calls]).toEqual([401, []]);

  expect(await ask(`?token=${TOKEN}&uid=anna`)).toBe(200);
  expect(await ask(`?uid=anna&token=${encodeURIComponent(TOKEN)}`)).toBe(200);
  expect(await ask("", `Bearer ${TOKEN}`)).toBe(200);
});

test.each([
  ["GET", "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "text/html"],
  ["GET", "*/*", "application/json"],
  ["GET", "application/json, text/html;q=0.5", "application/json"],
  ["POST", "text/html", "application/json"],
])("with no token, a %s that accepts %s gets its 401 as %s", async (method, accept, type) => {
  const { origin } = await serve(await newWorld());
  const answer = await fetch(origin, { method, headers: { accept } });
  expect([answer.status, answer.headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
  expect(answer.headers.get("content-type")).toContain(type);
  expect(await answer.text()).toContain("HTTP_TOKEN");
});

test("other paths and methods are refused", async () => {
  const { origin, onWebhook } = await serve(await newWorld());
  const ask = async (method: string, path: string) =>
    (await fetch(`${origin}${path}?token=${TOKEN}`, { method })).status;
  expect([await ask("GET", "/sync_state.json"), await ask("GET", "//")]).toEqual([404, 404]);
  expect([await ask("GET", "/webhook"), await ask("POST", "/")]).toEqual([405, 405]);
  expect(onWebhook).not.toHaveBeenCalled();
});

test("the page may load nothing, names no referrer and is not kept", async () => {
  const { origin } = await serve(await newWorld());
  expect(Object.fromEntries((await fetch(`${origin}/?token=${TOKEN}`)).headers)).toMatchObject({
    "content-security-policy": expect.stringMatching(/^default-src 'none'; style-src 'sha256-/),
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  });
});

test("a webhook is answered before its body is sent, and may still send all of it", async () => {
  const { port, onWebhook } = await serve(await newWorld());
  const body = Buffer.alloc(8e6, "not JSON");
  const client = rawClient(port, `${HOOK}Connection: close\r\nContent-Length: ${body.length}\r\n\r\n`);
  await vi.waitFor(() => expect(client.heard).toMatch(/^HTTP\/1.1 200.*"accepted":true/s), 60_000);
  expect(onWebhook).toHaveBeenCalledOnce();
  client.socket.write(body);
  await client.closed;
  expect(client.broken).toBe(false);
});

test("a request that announces too much is refused", async () => {
  const { port, onWebhook } = await serve(await newWorld());
  const client = rawClient(port, `${HOOK}Content-Length: ${MAX_BODY_BYTES + 1}\r\n\r\n`);
  await vi.waitFor(() => expect(client.heard).toMatch(/^HTTP\/1.1 413/), 60_000);
  expect(onWebhook).not.toHaveBeenCalled();
});

test("a body that goes on too long is cut off", async () => {
  const { port, origin } = await serve(await newWorld(), HOUR);
  const client = rawClient(port, `${HOOK}Transfer-Encoding: chunked\r\n\r\nffffffff\r\n`);
  client.socket.write(Buffer.alloc(MAX_BODY_BYTES + 1));
  await client.closed;
  expect((await fetch(`${origin}/status.json?token=${TOKEN}`)).status).toBe(200);
});

test("silent and slow clients are cut off", async () => {
  const { port } = await serve(await newWorld(), 600);
  const slow = [
    rawClient(port, `${HOOK}X-Slow: `),
    rawClient(port, `${HOOK}Content-Length: 1000000\r\n\r\n`),
  ];
  const drip = setInterval(() => slow.map(({ socket }) => socket.write("x")), 20);
  onTestFinished(() => clearInterval(drip));
  const clients = [...slow, rawClient(port, "")];
  await vi.waitFor(
    () => expect(clients.map(({ socket }) => socket.closed)).toEqual([true, true, true]),
    9000,
  );
});
