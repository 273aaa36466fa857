import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { syncOnce } from "../../src/sync/run.ts";
import { servicesFor } from "../../testbed/services.ts";
import { sample } from "../support/extent.ts";
import { INTERVAL, talk, useWorlds } from "../support/world.ts";

const world = useWorlds();
const WHOLE = /Changed\..*quiet\.\n\nMy words\.\n/s;

/** An edited note that Omi has changed, so that the next cycle must write the person's words back. */
async function aboutToMerge() {
  const made = await world();
  const [conversation] = made.omi.addMany(2, talk);
  await made.sync();
  await made.edit("Talk 0.md", (text) => `${text}\nMy words.\n`);
  made.omi.change(conversation, { overview: "Changed. ".repeat(60) });
  const cutPut = async () => {
    made.proxy.intercept = ({ method }) => (method === "PUT" ? "cut" : undefined);
    expect(await made.sync()).toMatchObject({ failed: 1 });
    made.proxy.intercept = undefined;
    expect(await made.folder.read("Talk 0.md")).not.toContain("My words.");
  };
  return { ...made, conversation, cutPut };
}

test("an edited note that cannot be read does not keep a new conversation waiting", async () => {
  const { omi, sync, proxy } = await aboutToMerge();
  omi.add({ title: "News" });
  proxy.intercept = ({ method }) => (method === "GET" ? { status: 500 } : undefined);
  expect(await sync()).toMatchObject({ created: 1, failed: 1 });
});

test.for(
  sample([
    ["PUT", { status: 423 }],
    ["PUT", { status: 429, headers: { "retry-after": "600" } }],
    ["PUT", { status: 500 }],
    ["PUT", { status: 507 }],
    ["GET", { status: 500 }],
    ["GET", { status: 403 }],
    ["GET", "cut-answer"],
  ] as const),
)("after %s meets %j, the note is as it was and a later sync completes it", async ([failing, fault]) => {
  const { folder, sync, proxy, stateFolder } = await aboutToMerge();
  const before = await folder.snapshot();
  proxy.intercept = ({ method }) => (method === failing ? fault : undefined);
  expect(await sync()).toMatchObject({ failed: 1, unchanged: 1, updated: 0, created: 0 });
  expect(await folder.snapshot()).toEqual(before);

  proxy.intercept = undefined;
  expect(await sync()).toMatchObject({ failed: 0, updated: 1 });
  expect(await folder.snapshot()).toEqual({ ...before, "Talk 0.md": expect.stringMatching(WHOLE) });
  expect(await readdir(join(stateFolder, "intents"))).toEqual([]);
});

test.for(["GET", "PUT"])(
  "a %s that times out is completed by a later sync",
  { tags: "long" },
  async (silent) => {
    const { folder, sync, proxy, env, clock } = await aboutToMerge();
    proxy.intercept = ({ method }) => (method === silent ? "hang" : undefined);
    const impatient = await servicesFor(
      env,
      clock,
      [],
      (http) => (request) =>
        http(
          request.method === silent && request.setting === "WEBDAV_URL"
            ? { ...request, timeout: 1 }
            : request,
        ),
    );
    clock.advance(INTERVAL);
    const { changes } = await syncOnce(impatient);
    expect([...changes.values()]).toContainEqual(
      expect.objectContaining({ outcome: "failed", detail: expect.stringContaining("in time") }),
    );
    proxy.intercept = undefined;
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Talk 0.md": expect.stringMatching(WHOLE),
      "Talk 1.md": expect.any(String),
    });
  },
);

test("half a note is finished even if Omi has deleted the conversation meanwhile", async () => {
  const { omi, folder, sync, cutPut, conversation } = await aboutToMerge();
  await cutPut();
  omi.remove(conversation);
  await sync();
  expect(await folder.read("_Deleted/Talk 0.md")).toMatch(WHOLE);
});

test("half a note that was moved is finished where it lies", async () => {
  const { folder, sync, cutPut } = await aboutToMerge();
  await cutPut();
  await folder.move("Talk 0.md", "Filed/Mine.md");
  await sync();
  expect(await folder.snapshot()).toEqual({
    "Filed/Mine.md": expect.stringMatching(WHOLE),
    "Talk 1.md": expect.any(String),
  });
});

test("half a note that was edited is kept as a conflict, and the whole one put back", async () => {
  const { folder, sync, cutPut, edit } = await aboutToMerge();
  await cutPut();
  await edit("Talk 0.md", (text) => `${text} Where is the rest?`);
  await sync();
  expect(Object.values(await folder.snapshot())).toEqual([
    expect.stringMatching(WHOLE),
    expect.any(String),
    expect.stringContaining("Where is the rest?"),
  ]);
});

test("when half a note is thrown away, the words of its other half are kept", async () => {
  const { folder, sync, cutPut } = await aboutToMerge();
  await cutPut();
  await folder.remove("Talk 0.md");
  await sync();
  expect(Object.values(await folder.snapshot())).toEqual([
    expect.stringContaining("Changed."),
    expect.any(String),
    expect.stringMatching(WHOLE),
  ]);
});

test.for(["drop", "lose-answer"] as const)(
  "an edit after a PUT that met %s is no conflict",
  async (fault) => {
    const { folder, sync, edit, proxy } = await aboutToMerge();
    proxy.intercept = ({ method }) => (method === "PUT" ? fault : undefined);
    await sync();
    proxy.intercept = undefined;
    await edit("Talk 0.md", (text) => `${text}More.\n`);
    await sync();
    expect(await folder.paths()).toEqual(["Talk 0.md", "Talk 1.md"]);
    expect(await folder.read("Talk 0.md")).toMatch(/Changed\..*My words\.\nMore\./s);
  },
);

test.for(sample(["cut", "lose-answer"] as const))(
  "a conflict copy that meets %s is made whole, and once",
  async (fault) => {
    const { folder, sync, edit, proxy } = await aboutToMerge();
    await edit("Talk 0.md", (text) => text.replace("\n", "\n[broken\n"));
    const mine = await folder.read("Talk 0.md");
    proxy.intercept = ({ method }) => (method === "PUT" ? fault : undefined);
    await sync();
    expect(await folder.read("Talk 0.md")).toBe(mine);
    proxy.intercept = undefined;
    await sync();
    expect(Object.values(await folder.snapshot())).toEqual([
      expect.stringMatching(WHOLE),
      expect.any(String),
      mine,
    ]);
  },
);

test("a rename whose answer was lost is still ours, and follows the next title", async () => {
  const { omi, folder, sync, proxy, conversation } = await aboutToMerge();
  omi.change(conversation, { title: "Second" });
  proxy.intercept = ({ method }) => (method === "MOVE" ? "lose-answer" : undefined);
  await sync();
  proxy.intercept = undefined;
  omi.change(conversation, { title: "Third" });
  await sync();
  expect(await folder.paths()).toEqual(["Talk 1.md", "Third.md"]);
});

test("a store that refuses every note stops the cycle before it spends the allowance", {
  tags: "long",
}, async () => {
  const { omi, folder, sync, proxy } = await world({ omi: { dialect: "older" } });
  omi.addMany(200, talk);
  proxy.intercept = ({ method }) => (method === "PUT" ? { status: 507 } : undefined);
  expect((await sync()).failure?.message).toMatch(/in a row/);
  expect(omi.requests.filter(({ transcripts }) => transcripts)).toHaveLength(2);
  proxy.intercept = undefined;
  expect(await sync()).toMatchObject({ created: 200, failed: 0 });
  expect(await folder.paths()).toHaveLength(200);
});
