import { rm, writeFile } from "node:fs/promises";
import { request } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import type { Fault, ProxiedRequest, Reply } from "../../testbed/proxy.ts";
import { describeServer } from "../../testbed/servers/each.ts";
import { apache } from "../../testbed/servers/index.ts";
import { issueCertificate, startSite } from "../base/http/sites.ts";
import { sample } from "../support/extent.ts";
import { talk, useWorlds, type World } from "../support/world.ts";

const newWorld = useWorlds();

const refusing =
  (pattern: RegExp, status: number) =>
  ({ path, headers }: ProxiedRequest) =>
    pattern.test(`${path}/${decodeURIComponent(String(headers.destination ?? ""))}`) ? { status } : undefined;

test.each(
  sample([
    ["Party plans 🎉", /🎉/, 400, /^Party plans\.md$/],
    ["Café 🎉", /[^ -~]/, 500, /^Cafe\.md$/],
    ["C++ & more", /[+&]/, 404, /^C.*more\.md$/],
    ["Select all", /Select/, 403, /^[\w-]+\.md$/],
  ]),
)("%s, refused for %s with %i, gets a plainer name and keeps it", async (title, pattern, status, name) => {
  const { omi, proxy, folder, sync, takeWrites } = await newWorld();
  proxy.intercept = refusing(pattern, status);
  const party = omi.add({ title });
  expect(await sync()).toMatchObject({ created: 1, failed: 0 });
  const [path = ""] = await folder.paths();
  expect(path).toMatch(name);

  takeWrites();
  omi.change(party, { overview: "Bring cake." });
  expect(await sync({ full: true })).toMatchObject({ updated: 1, failed: 0 });
  expect(takeWrites()).toEqual([`PUT ${path}`]);
});

test("a new title that the server refuses gives a plainer name", async () => {
  const { omi, proxy, folder, sync } = await newWorld();
  proxy.intercept = refusing(/🎉/, 400);
  const party = omi.add({ title: "Plans" });
  await sync();
  omi.change(party, { title: "Party 🎉" });
  expect(await sync({ full: true })).toMatchObject({ failed: 0 });
  expect(await folder.paths()).toEqual(["Party.md"]);
});

test.each(sample(["kept", "lost"]))(
  "a withheld note is never written twice, with the state %s",
  async (state) => {
    const { omi, proxy, folder, sync, logs, stateFolder } = await newWorld();
    const plans = omi.add({ title: "Plans" });
    await sync();
    proxy.intercept = ({ method }) => (method === "GET" ? { status: 404 } : undefined);
    if (state === "lost") await rm(stateFolder, { recursive: true });
    omi.change(plans, { overview: "Launch in May." });
    for (let cycles = 0; cycles < 6; cycles++) {
      const { failed, failure } = await sync({ full: true });
      expect(failed > 0 || failure?.kind === "failed").toBe(true);
    }
    expect(await folder.paths()).toEqual(["Plans.md"]);
    expect(logs.join()).toContain("MIME type");

    proxy.intercept = undefined;
    expect(await sync({ full: true })).toMatchObject({ updated: 1, failed: 0 });
  },
);

test("a full quota costs a few requests a cycle, and every note comes once there is room", async () => {
  const { omi, proxy, folder, sync } = await newWorld();
  omi.addMany(60, talk);
  proxy.intercept = ({ method }): Fault | undefined => (method === "PUT" ? { status: 507 } : undefined);
  for (let cycles = 0; cycles < 4; cycles++) {
    expect((await sync()).failure?.message).toContain("has no room");
    const requests = proxy.requests.splice(0);
    expect(requests.filter(({ method }) => method === "PUT").length).toBeLessThanOrEqual(8);
    expect(requests.length).toBeLessThanOrEqual(25);
  }
  proxy.intercept = undefined;
  await sync();
  expect(await folder.paths()).toHaveLength(60);
});

type Intercept = World["proxy"]["intercept"];
type Quirk = (world: World) => Intercept | Promise<Intercept>;

const NOT_FOUND = `<multistatus xmlns="DAV:"><response><href>/x</href><status>HTTP/1.1 404 Not Found</status></response></multistatus>`;

const missingAs =
  (reply: Reply): Quirk =>
  () =>
  ({ method }) => ({ rewrite: ({ status }) => (status === 404 && method !== "PUT" ? reply : undefined) });

const endingTls: Quirk = async ({ proxy, env, home }) => {
  const certificate = issueCertificate();
  const front = await startSite((incoming, outgoing) => {
    const { url: path, method, headers } = incoming;
    const forwarded = request(proxy.url, { path, method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    incoming.pipe(forwarded);
  }, certificate);
  // The setting is passed over where this process was started with one of its own.
  vi.stubEnv("NODE_EXTRA_CA_CERTS", undefined);
  onTestFinished(() => void vi.unstubAllEnvs());
  env.WEBDAV_URL = front.url.href;
  env.NODE_EXTRA_CA_CERTS = join(home, "ca.pem");
  await writeFile(env.NODE_EXTRA_CA_CERTS, certificate.ca);
  return undefined;
};

const redirectingDownloads: Quirk = async () => {
  const blobs: Buffer[] = [];
  const storage = await startSite(({ url = "", headers }, response) =>
    response.writeHead(headers.authorization ? 400 : 200).end(blobs[Number(url.slice(1))]),
  );
  const signed = (body: Buffer) => ({
    status: 302,
    headers: { location: `${storage.url}${blobs.push(body) - 1}` },
  });
  return ({ method }) => ({
    rewrite: ({ status, body }) => (method === "GET" && status === 200 ? signed(body) : undefined),
  });
};

describeServer(apache, "whole syncs", () => {
  const newWorld = useWorlds(apache);

  test.each<[string, Quirk, string]>(
    sample([
      ["is behind a proxy that ends TLS", endingTls, "MOVE to its own address"],
      [
        "has no MOVE",
        () =>
          ({ method }) =>
            method === "MOVE" ? { status: 502 } : undefined,
        "MOVE does not work",
      ],
      ["redirects downloads", redirectingDownloads, "redirects downloads"],
      ["has a 404 inside a 207", missingAs({ status: 207, body: NOT_FOUND }), "does not answer 404"],
      ["has 403 for what is missing", missingAs({ status: 403 }), "does not answer 404"],
      [
        "refuses every condition",
        () =>
          ({ headers }) =>
            Object.keys(headers).some((name) => name.startsWith("if-")) ? { status: 412 } : undefined,
        "refuses conditional writes",
      ],
    ]),
  )("on a server that %s keep a note for life, as the doctor foresees", async (_, quirk, warning) => {
    const world = await newWorld();
    const { omi, proxy, folder, sync, edit, run } = world;
    proxy.intercept = await quirk(world);
    expect(await run("doctor")).toMatchObject({ code: 0, stdout: expect.stringContaining(warning) });

    omi.add({ title: "Other" });
    const plans = omi.add({ title: "Plans" });
    expect(await sync()).toMatchObject({ created: 2, failed: 0 });
    await edit("Plans.md", (text) => `${text}\n## Mine\n\nAsk Ben.\n`);
    omi.change(plans, { title: "Launch", overview: "In May." });
    expect(await sync({ full: true })).toMatchObject({ failed: 0 });
    expect(await folder.paths()).toEqual(["Launch.md", "Other.md"]);
    omi.remove(plans);
    await sync({ full: true });
    expect(await folder.paths()).toEqual(["Other.md", "_Deleted/Launch.md"]);
    expect(await folder.read("_Deleted/Launch.md")).toMatch(/In May\..*Ask Ben\./s);
  });

  test("begin with few requests beside one for each note and two for each folder", async () => {
    const { omi, proxy, sync } = await newWorld({
      env: { NOTE_PATH: "{date}/{title}", WEBDAV_CONCURRENCY: "1" },
    });
    omi.addMany(30, (day) => ({ created_at: Date.parse("2026-12-01T12:00:00Z") - day * 86_400_000 }));
    expect(await sync()).toMatchObject({ created: 30 });
    const [notes, folders] = [30, 31];
    // A folder is made, and at the end listed for its notes' stamps.
    expect(proxy.requests.length - notes - 2 * folders).toBeLessThanOrEqual(8);
  });
});
