import { mkdir, readFile, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../src/base/time.ts";
import { isCut } from "../../src/note/damage.ts";
import { editsIn } from "../../src/note/edits.ts";
import { importExport } from "../../src/sync/import/run.ts";
import { verifyArchive } from "../../src/sync/verify.ts";
import { describeEachServer } from "../../testbed/servers/each.ts";
import { servicesFor } from "../../testbed/services.ts";
import { sample } from "../support/extent.ts";
import { statusIn } from "../support/status.ts";
import { anHourLater, talk, useWorlds, type World } from "../support/world.ts";

const world = useWorlds();
const SAID = ["We meet at the café on Monday.", "Bring the drawings along.", "And the long ladder, please."];
const TRIP = { title: "Trip", overview: "A plan for the roof.", action_items: ["Buy nails"], segments: SAID };

const timeless = (text: string) => text.replace(/^_synced_at: .*\n/m, "");
const upTo =
  (words: string, less = 0) =>
  (bytes: Buffer) =>
    bytes.subarray(0, bytes.lastIndexOf(words) + Buffer.byteLength(words) - less);

const DAMAGES: Record<string, (bytes: Buffer) => Buffer> = {
  "0 bytes": () => Buffer.alloc(0),
  "blank lines": () => Buffer.from("\r\n \n"),
  "NUL bytes of the same size": (bytes) => Buffer.alloc(bytes.length),
  "NUL bytes in its second half": (bytes) => Buffer.from(bytes).fill(0, bytes.length >> 1),
  "NUL bytes in its first half": (bytes) => Buffer.from(bytes).fill(0, 0, bytes.length >> 1),
  "NUL bytes in its last few": (bytes) => Buffer.from(bytes).fill(0, bytes.length - 5),
  "a cut inside a UTF-16 character": (bytes) =>
    Buffer.from(`\ufeff${upTo("the draw")(bytes)}`, "utf16le").subarray(0, -1),
  "a cut in its first line": (bytes) => bytes.subarray(0, 2),
  "a cut before its id": upTo("title: Tr"),
  "a cut in our keys": upTo("_written: "),
  "a cut in a heading": upTo("## Action it"),
  "a cut in a task": upTo("Buy na"),
  "a cut in a box": upTo("- ["),
  "a cut inside a character": upTo("café", 1),
  "a cut inside a word": upTo("Bring the dra"),
  "a cut in its last line": upTo("the lon"),
};

async function syncedTrip(world: World) {
  const trip = world.omi.add(TRIP);
  await world.sync();
  return { ...world, trip, whole: await world.folder.bytes("Trip.md") };
}

test.for(sample(Object.keys(DAMAGES)))("a note with %s is written again at its own path", async (name) => {
  const it = await syncedTrip(await world());
  await it.folder.write("Trip.md", DAMAGES[name](it.whole));
  expect(await anHourLater(it)).toMatchObject({ updated: 1, repaired: 1, conflicts: 0, created: 0 });
  expect(await it.folder.paths()).toEqual(["Trip.md"]);
  expect(timeless(await it.folder.read("Trip.md"))).toBe(timeless(it.whole.toString()));
  expect(it.logs.filter((line) => line.includes("Repaired"))).toHaveLength(1);
  expect(await statusIn(it)).toMatchObject({ healthy: true, repaired: 1 });
});

test("a cut in the body is damage inside a word, and an edit after a whole one", async () => {
  const { whole } = await syncedTrip(await world());
  const text = whole.toString();
  const judged = { inside: new Set(), after: new Set() };
  for (let length = text.indexOf("## Summary"); length < text.length; length++) {
    if (!/\p{L}/u.test(text[length - 1])) continue;
    const isDamage = isCut(Buffer.from(text.slice(0, length)), text);
    judged[/\p{L}/u.test(text[length]) ? "inside" : "after"].add(isDamage);
  }
  expect(judged).toEqual({ inside: new Set([true]), after: new Set([false]) });
});

test.for<[string, (text: string) => string | Buffer]>(
  sample([
    ["another bullet", (text) => text.replace("- [ ]", "* [ ]")],
    ["a wrapped line", (text) => text.replace("plan for", "plan\nfor")],
    ["no blank line under a heading", (text) => text.replace("## Summary\n\n", "## Summary\n")],
    ["other quotes", (text) => text.replace("title: Trip", "title: 'Trip'")],
    ["other emphasis marks", (text) => text.replaceAll("**", "__")],
    ["Windows's line ends", (text) => text.replaceAll("\n", "\r\n")],
  ]),
)("a note saved with %s is an edit, even if it ends inside a word", async ([, respell]) => {
  const it = await syncedTrip(await world());
  await it.folder.write("Trip.md", respell(upTo("Bring the dra")(it.whole).toString()));
  expect(await anHourLater(it)).toMatchObject({ updated: 0, conflicts: 0 });
});

test("Nextcloud Text's file after a deletion to the end is an edit, and its loss is counted", async () => {
  const fixture = (kind: string) =>
    readFile(new URL(`../fixtures/nextcloud-text/deleted-to-the-end.${kind}.md`, import.meta.url));
  const [ours, saved] = [await fixture("ours"), await fixture("saved")];
  expect(isCut(saved, ours.toString())).toBe(false);
  expect(isCut(saved.subarray(0, -3), ours.toString())).toBe(false);
  expect(editsIn(saved.toString())).toMatchObject({ edited: true, gone: 30 });
});

test("words deleted to the end stay out, and verify says how many they are", async () => {
  const it = await syncedTrip(await world());
  await it.folder.write("Trip.md", upTo("Bring the")(it.whole));
  const { findings } = await verifyArchive(await servicesFor(it.env, it.clock), { waitOut: async () => {} });
  expect(findings).toMatchObject({ edited: 1, damaged: 0, shortened: [{ path: "Trip.md", words_gone: 8 }] });
  it.omi.change(it.trip, { overview: "Another plan." });
  expect(await anHourLater(it)).toMatchObject({ updated: 1, repaired: 0, conflicts: 0 });
  expect(await it.folder.read("Trip.md")).toMatch(/Another plan.*Bring the\s*$/s);
});

test("an upload that the server confirms and cuts after a whole word is repaired", async () => {
  const it = await world();
  it.omi.add(TRIP);
  it.proxy.intercept = ({ method, body }) =>
    method === "PUT" ? { rewrite: () => it.folder.write("Trip.md", upTo("Bring the")(body)) } : undefined;
  await it.sync();
  it.proxy.intercept = undefined;
  expect(await it.sync()).toMatchObject({ repaired: 1, conflicts: 0 });
  expect(await it.folder.read("Trip.md")).toContain(SAID[2]);
});

test.for([
  ["the title", { title: "Trip", overview: "Another plan." }],
  ["the speaker", { segments: SAID.map((text) => ({ text, speaker_name: "Dana" })) }],
] as const)("a cut note is repaired though Omi has changed %s since", async ([, change]) => {
  const it = await syncedTrip(await world());
  await it.folder.write("Trip.md", upTo("Bring the dra")(it.whole));
  it.omi.change(it.trip, change);
  expect(await anHourLater(it)).toMatchObject({ repaired: 1 });
  expect(await it.folder.read("Trip.md")).toContain(SAID[2]);
});

test("damage that holds the person's words is copied first", async () => {
  const it = await syncedTrip(await world());
  await it.edit("Trip.md", (text) => text.replace("Monday.", "Monday. Ask Ben."));
  await anHourLater(it);
  const cut = upTo("Bring the dra")(await it.folder.bytes("Trip.md"));
  await it.folder.write("Trip.md", cut);
  expect(await anHourLater(it)).toMatchObject({ repaired: 1, conflicts: 1 });
  expect(Object.values(await it.folder.snapshot())).toEqual([
    expect.stringContaining(SAID[2]),
    cut.toString(),
  ]);
});

test.for<[string, (text: string) => string]>(
  sample([
    ["only its last line end", (text) => text.trimEnd()],
    ["its transcript", (text) => text.replace(/## Transcript.*/s, "").trimEnd()],
    ["its transcript, for words of the person's", (text) => text.replace(/## Transcript.*/s, "Private")],
    ["a task, and has a bullet begun", (text) => `${text.replace("- [ ] Buy nails\n", "")}\n- `],
    ["its last words, and has a link", (text) => text.replace("roof", "[[roof]]").replace(", please.\n", "")],
    ["its last words and a line", (text) => text.replace("- [ ] Buy nails\n", "").replace(" please.\n", "")],
    ["its last words and an earlier one", (text) => text.replace(" roof", "").replace("please.\n", "")],
  ]),
)("a note that lost %s is an edit, and stays one while Omi adds to it", async ([, change]) => {
  const it = await syncedTrip(await world());
  await it.edit("Trip.md", change);
  const mine = await it.folder.read("Trip.md");
  await anHourLater(it);
  await it.sync({ full: true });
  expect(await it.folder.snapshot()).toEqual({ "Trip.md": mine });

  it.omi.change(it.trip, { overview: `${TRIP.overview}\n\nAnd the gutter.` });
  expect(await it.sync()).toMatchObject({ updated: 1, repaired: 0, conflicts: 0 });
  it.proxy.requests.length = 0;
  await it.sync();
  expect(it.proxy.requests.map(({ method }) => method)).toEqual(["PROPFIND"]);
});

test("a note that was in doubt and is current is not written, though its front matter is broken", async () => {
  const it = await syncedTrip(await world());
  await it.edit("Trip.md", (text) => text.replace("\n", "\n[mine\n").trimEnd());
  expect(await it.sync({ full: true })).toMatchObject({ updated: 0, conflicts: 0 });
});

test("an edited note that now ends with a whole sentence is no cut", async () => {
  const it = await world();
  it.omi.add({ title: "Trip", segments: ["Hello.", "We meet on Monday. I am ill.", "Get well."] });
  await it.sync();
  await it.edit("Trip.md", (text) => text.replace("Hello", "==Hello==").replace(/ I am ill.*/s, ""));
  expect(await anHourLater(it)).toMatchObject({ updated: 0, conflicts: 0 });
});

test.for(["Summary", "Transcript"])("a cut is found though more was added under %s", async (heading) => {
  const it = await syncedTrip(await world());
  const longer = it.whole.toString().replace(`## ${heading}\n`, `$&\n${"My thoughts. ".repeat(20)}\n`);
  await it.folder.write("Trip.md", upTo("Bring the dra")(Buffer.from(longer)));
  // Where the words that were added hide the lack of Omi's, it waits for its turn.
  if (heading === "Transcript") it.clock.advance(30 * DAY);
  expect(await anHourLater(it)).toMatchObject({ repaired: 1, conflicts: 1 });
});

test.for(["'s late", "吧"])("a last word that Omi has carried on with %s is no cut", async (more) => {
  const it = await world();
  const trip = it.omi.add({ title: "Trip", segments: ["A secret.", "Go on.", "I think it"] });
  await it.sync();
  await it.edit("Trip.md", (text) => text.replace("secret", "thing").trimEnd());
  it.omi.change(trip, { segments: ["A secret.", "Go on.", `I think it${more}`] });
  expect(await anHourLater(it)).toMatchObject({ updated: 1, repaired: 0, conflicts: 0 });
  expect(await it.folder.read("Trip.md")).toMatch(new RegExp(`A thing.*it${more}`, "s"));
});

test("a state that has had no note read back, as one from 1.0, reads all at its next sync", async () => {
  const it = await syncedTrip(await world());
  await it.sync();
  const file = join(it.stateFolder, "progress.json");
  const { readBack: _, ...progress } = JSON.parse(await readFile(file, "utf8"));
  await writeFile(file, JSON.stringify(progress));
  await it.sync();
  expect((await statusIn(it)).read_back_at).toBe(new Date(it.clock.now()).toISOString());
});

test("a last turn that Omi has carried on is no cut", async () => {
  const it = await syncedTrip(await world());
  await it.edit("Trip.md", (text) => text.replace("café", "==café==").trimEnd());
  it.omi.change(it.trip, { segments: [SAID[0], SAID[1], `${SAID[2]} Thanks.`, "Bye."] });
  expect(await anHourLater(it)).toMatchObject({ updated: 1, repaired: 0, conflicts: 0 });
  expect(await it.folder.read("Trip.md")).toMatch(/==café==.*Thanks\./s);
});

test.for(["0 bytes", "a cut inside a word"])("with the state lost, %s is repaired in place", async (name) => {
  const it = await syncedTrip(await world());
  await it.folder.write("Trip.md", DAMAGES[name](it.whole));
  it.env.STATE_DIR += "-new";
  expect(await it.sync()).toMatchObject({ repaired: 1, created: 0 });
  expect(await it.folder.snapshot()).toEqual({ "Trip.md": expect.stringContaining(SAID[2]) });
});

test("an import repairs and counts the notes that only the export can give again, and leaves an edit", async () => {
  const it = await world();
  const conversations = it.omi.addMany(3, (index) => ({ ...talk(index), segments: SAID }));
  const file = join(it.home, "omi-export.json");
  await writeFile(file, JSON.stringify({ conversations }));
  const importAll = async () => (await importExport(await servicesFor(it.env, it.clock), file)).counts;
  await importAll();
  await it.folder.write("Talk 0.md", "");
  await it.folder.write("Talk 1.md", upTo("the dra")(await it.folder.bytes("Talk 1.md")));
  await it.edit("Talk 2.md", (text) => text.replace("Monday", "X").trimEnd());
  const mine = await it.folder.read("Talk 2.md");
  expect(await importAll()).toMatchObject({ added: 2, already_there: 1 });
  const whole = expect.stringContaining(SAID[2]);
  expect(await it.folder.snapshot()).toEqual({ "Talk 0.md": whole, "Talk 1.md": whole, "Talk 2.md": mine });
});

test("an empty note that the person has just made is not taken", async () => {
  const it = await syncedTrip(await world());
  await it.folder.write("Ideas.md", "");
  it.omi.add({ title: "Ideas" });
  expect(await it.sync()).toMatchObject({ created: 1, repaired: 0 });
  expect(await it.folder.read("Ideas.md")).toBe("");
});

test("with RESTORE_MISSING=false an emptied note stays empty, and a cut one is repaired", async () => {
  const it = await syncedTrip(await world({ env: { RESTORE_MISSING: "false" } }));
  await it.folder.write("Trip.md", "");
  await it.sync({ full: true });
  expect(await it.folder.snapshot()).toEqual({ "Trip.md": "" });
  await it.folder.write("Trip.md", upTo("Buy na")(it.whole));
  expect(await anHourLater(it)).toMatchObject({ repaired: 1 });
});

test("a page is repaired as a note is, and a dry run says so", async () => {
  const it = await world({ env: { EXTRAS: "memories" } });
  it.omi.memories.push({ id: "m1", content: "Likes tea.", category: "core" });
  await it.sync();
  await it.folder.write("Memories.md", Buffer.alloc(300));
  expect(await it.sync({ full: true, dryRun: true })).toMatchObject({ repaired: 1 });
  expect(await anHourLater(it)).toMatchObject({ repaired: 1 });
  expect(await it.folder.snapshot()).toEqual({ "Memories.md": expect.stringContaining("Likes tea.") });
});

test.for(["0 bytes", "NUL bytes of the same size", "a cut inside a word"])(
  "JSON with %s is repaired",
  async (name) => {
    const it = await syncedTrip(await world({ env: { EXTRAS: "json" } }));
    const path = `_Raw/${it.trip.id}.json`;
    const json = await it.folder.bytes(path);
    await it.folder.write(path, DAMAGES[name](json));
    it.clock.advance(name === "0 bytes" ? HOUR : 30 * DAY);
    await it.sync();
    expect(await it.folder.snapshot()).toEqual({ "Trip.md": it.whole.toString(), [path]: json.toString() });
  },
);

describe("damage that keeps a file's size and date", () => {
  async function rotten() {
    const it = await world();
    const vault = join(it.home, "vault");
    for (const name of ["WEBDAV_URL", "WEBDAV_USER", "WEBDAV_PASS", "OUTPUT_DIR"]) delete it.env[name];
    it.env.LOCAL_DIR = vault;
    await mkdir(vault);
    it.omi.addMany(60, talk);
    await it.sync();
    const files = [0, 31, 59].map((index) => join(vault, `Talk ${index}.md`));
    for (const file of files) await utimes(file, 1e9, 1e9);
    await anHourLater(it);
    for (const file of files) {
      await writeFile(file, Buffer.alloc((await stat(file)).size));
      await utimes(file, 1e9, 1e9);
    }
    const sound = async () =>
      (await Promise.all(files.map((file) => readFile(file, "utf8")))).filter((text) =>
        text.includes("## Summary"),
      );
    return { ...it, sound };
  }

  test("is found by --full", async () => {
    const it = await rotten();
    expect(await it.sync()).toMatchObject({ repaired: 0 });
    expect(await it.sync({ full: true })).toMatchObject({ repaired: 3 });
    expect((await statusIn(it)).read_back_at).toBe(new Date(it.clock.now()).toISOString());
  });

  test.for([1, 7])("is found within 30 days, with a sync every %i days", { tags: "long" }, async (days) => {
    const it = await rotten();
    for (let day = days; day <= 30; day += days) {
      it.clock.advance(days * DAY);
      await it.sync();
    }
    expect(await it.sound()).toHaveLength(3);
    expect((await statusIn(it)).read_back_at).not.toBeNull();
  });
});

test("a note that cannot be read back becomes a failing note", async () => {
  const it = await syncedTrip(await world());
  it.proxy.intercept = ({ method }) => (method === "GET" ? { status: 423 } : undefined);
  it.clock.advance(30 * DAY);
  await it.sync();
  await it.sync();
  await it.sync();
  expect((await statusIn(it)).problems.map(({ code }) => code)).toContain("failing_notes");
  it.proxy.intercept = undefined;
  await it.sync();
  expect(await statusIn(it)).toMatchObject({ healthy: true });
});

describeEachServer("reading back", (kind) => {
  const world = useWorlds(kind);

  test("reads only what has changed, and the notes whose turn it is", async () => {
    const it = await world();
    it.omi.addMany(5, talk);
    await it.sync();
    const reads = async (sync: () => Promise<unknown>) => {
      it.proxy.requests.length = 0;
      await sync();
      return it.proxy.requests.filter(({ method }) => method === "GET").length;
    };
    expect([await reads(it.sync), await reads(() => anHourLater(it))]).toEqual([0, 0]);
    it.clock.advance(5 * DAY);
    expect(await reads(it.sync)).toBe(1);
    expect(await reads(() => it.sync({ full: true }))).toBe(5);
  });
});
