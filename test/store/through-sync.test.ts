import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import type { Fault, ProxiedRequest } from "../../testbed/proxy.ts";
import { talk, useWorlds } from "../support/world.ts";

const newWorld = useWorlds();

const refusing =
  (pattern: RegExp, status: number) =>
  ({ path, headers }: ProxiedRequest) =>
    pattern.test(`${path}/${decodeURIComponent(String(headers.destination ?? ""))}`) ? { status } : undefined;

test.each([
  ["Party plans 🎉", /🎉/, 400, /^Party plans\.md$/],
  ["Café 🎉", /[^ -~]/, 500, /^Cafe\.md$/],
  ["C++ & more", /[+&]/, 404, /^C.*more\.md$/],
  ["Select all", /Select/, 403, /^[\w-]+\.md$/],
])("%s, refused for %s with %i, gets a plainer name and keeps it", async (title, pattern, status, name) => {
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

test("without MOVE, an edited note is renamed and then set aside, with the person's words", async () => {
  const { omi, proxy, folder, sync, edit } = await newWorld();
  proxy.intercept = ({ method }) => (method === "MOVE" ? { status: 502 } : undefined);
  omi.add({ title: "Other" });
  const plans = omi.add({ title: "Plans" });
  await sync();
  await edit("Plans.md", (text) => `${text}\n## Mine\n\nAsk Ben.\n`);
  omi.change(plans, { title: "Launch" });
  await sync({ full: true });
  expect(await folder.paths()).toEqual(["Launch.md", "Other.md"]);
  omi.remove(plans);
  await sync({ full: true });
  expect(await folder.paths()).toEqual(["Other.md", "_Deleted/Launch.md"]);
  expect(await folder.read("_Deleted/Launch.md")).toContain("Ask Ben.");
});

test.each(["kept", "lost"])("a withheld note is never written twice, with the state %s", async (state) => {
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
});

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
