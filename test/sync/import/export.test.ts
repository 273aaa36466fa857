import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { afterAll, describe, expect, test } from "vitest";
import * as schemas from "../../../src/omi/schemas.ts";
import { readContents, readConversations } from "../../../src/sync/import/contents.ts";
import { exportText } from "../../../testbed/export.ts";
import { Account } from "../../../testbed/fake-omi/account.ts";
import { withDefaults } from "../../../testbed/fake-omi/options.ts";

const home = await mkdtemp(join(tmpdir(), "omi-import-"));
afterAll(() => rm(home, { recursive: true }));
const context = { stop: new AbortController().signal };

async function readFrom(file: string) {
  const lists = await readContents(file, new Set(["memories", "goals"]), context);
  const batches = [];
  for await (const batch of readConversations(file, lists, context)) batches.push(batch);
  const entries = batches.flat();
  const conversations = entries.flatMap((entry) => ("row" in entry ? [entry.row.conversation] : []));
  return { lists, batches, entries, conversations };
}

async function read(contents: string | Buffer | object) {
  const file = join(home, "omi-export.json");
  const isText = typeof contents === "string" || Buffer.isBuffer(contents);
  await writeFile(file, isText ? contents : JSON.stringify(contents));
  return readFrom(file);
}

const row = (fields: object = {}) => ({
  id: "talk",
  created_at: "2026-03-04T10:00:00+00:00",
  structured: { title: "Talk" },
  ...fields,
});

const account = new Account(withDefaults({}));
account.add({ title: "Küche – Angebot", created_at: "2026-03-04T10:00:00.123456Z" });
account.add({ title: "Piano", segments: [{ text: "Ça va ? ".repeat(20_000), speaker_name: "Zoë" }] });
const clean = [...exportText(account, { photos: { count: 2, bytes: 200_000 } })].join("");
const unescaped = JSON.stringify(JSON.parse(clean), undefined, 2);
const reversed = (_: string, value: unknown) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;

test.each(
  Object.entries({
    "as Omi saves it": clean,
    "with a byte-order mark": `\ufeff${unescaped}`,
    "with CRLF": clean.replaceAll("\n", "\r\n"),
    "in UTF-16": iconv.encode(unescaped, "utf16le", { addBOM: true }),
    "in big-endian UTF-16 with no mark": iconv.encode(unescaped, "utf16be"),
    "in UTF-32": iconv.encode(unescaped, "utf32le", { addBOM: true }),
    gzipped: gzipSync(clean),
    "in gzipped UTF-16": gzipSync(iconv.encode(unescaped, "utf16le", { addBOM: true })),
    minified: JSON.stringify(JSON.parse(clean)),
    "with its keys in another order": JSON.stringify(JSON.parse(clean), reversed),
    "with Python's NaN": clean.replaceAll('"visibility": "private"', '"score": NaN, "low": -Infinity'),
  }),
)("an export %s gives what the API gives", async (_, contents) => {
  const { conversations } = await read(contents);
  expect(conversations).toEqual(account.visible().map((sent) => schemas.conversation.parse(sent)));
});

describe("a file that cannot be imported says why", () => {
  const secondTitle = clean.indexOf("Angebot");
  const line = clean.slice(0, secondTitle).split("\n").length;
  const place = `line ${line}, in "conversations", after 1 conversation`;
  const inPhoto = clean.indexOf('"base64"') + 100_000;
  const packed = gzipSync(clean);

  test.each<[string, string | Buffer, string]>([
    ["cut in a conversation", clean.slice(0, secondTitle), `is incomplete: it breaks off at ${place},`],
    ["cut after them", clean.slice(0, clean.indexOf("promise")), 'in "chat_messages", after 2 conversations'],
    ["cut before its last brace", clean.slice(0, -2), "is incomplete"],
    [
      "filled up with zeros",
      clean.slice(0, secondTitle).padEnd(clean.length, "\0"),
      `breaks off at ${place}`,
    ],
    ["with a hole in a photo", `${clean.slice(0, inPhoto)}\0${clean.slice(inPhoto)}`, "is incomplete"],
    ["a cut gzip", packed.subarray(0, packed.length / 2), "is incomplete: it breaks off at line"],
    ["a gzip without its end", packed.subarray(0, -4), "is incomplete"],
    ["a damaged gzip", Buffer.concat([packed.subarray(0, -8), Buffer.alloc(8)]), "is a damaged gzip file"],
    ["unfinished", clean.replace('"export_complete": true', '"export_complete": false'), "did not finish"],
    ["empty", "", "is empty"],
    ["blank", "\ufeff \r\n", "is empty"],
    ["a zip", "PK\x03\x04\x14\0", "is a zip archive"],
    ["a web page", "<!doctype html>", "does not begin with a JSON object"],
    ["the API's answer", JSON.stringify([row()]), "is a JSON list"],
    ["other JSON", '{"name": "x", "data": {"conversations": []}}', 'no list of "conversations"'],
    ["conversations that are no list", '{"conversations": {"id": 1}}', 'no list of "conversations"'],
    ["two exports in one", clean + clean, "is damaged"],
    ["a lost bracket", '{"conversations": [\n{"id": "a",\n{"id": "b"}]}', "not valid at line 3"],
    ["nested without end", `{"conversations": [${"[".repeat(1e5)}`, "the limit of 64 levels at line 1"],
  ])("%s", async (_, contents, message) => {
    await expect(read(contents)).rejects.toThrow(message);
  });

  test("a folder, and a file that is not there", async () => {
    await expect(readFrom(home)).rejects.toThrow(`"${home}" is a folder`);
    await expect(readFrom(join(home, "none.json"))).rejects.toThrow("does not exist");
  });
});

test("a malformed or oversized conversation is named, without its text, and the rest go on", async () => {
  const rows = [
    row({ id: "odd", structured: "secret" }),
    null,
    row({ structured: { title: "BARE" } }),
    row({ structured: { overview: "x".repeat(17 * 2 ** 20) } }),
    row({ id: "sound" }),
  ];
  const { entries } = await read(JSON.stringify({ conversations: rows }).replace('"BARE"', "secret"));
  expect(entries).toMatchObject([
    { id: "odd", problem: 'Entry 1 of "conversations", at line 1, has no readable "structured".' },
    { problem: 'Entry 2 of "conversations", at line 1, is not a valid JSON object.' },
    { problem: 'Entry 3 of "conversations", at line 1, is not a valid JSON object.' },
    { problem: expect.stringContaining("is larger than the limit of 16 MiB") },
    { kind: "conversation", row: { id: "sound" } },
  ]);
});

test("rows that Omi would not list are told apart from locked ones", async () => {
  const { entries } = await read({
    conversations: [
      { recording: true },
      row({ discarded: true }),
      row({ deleted: true }),
      row({ dream_duplicate_of: "other" }),
      row({ status: "processing" }),
      row({ status: "completed", is_locked: true }),
    ],
  });
  expect(entries.map(({ kind }) => kind).join(" ")).toBe(
    "recording discarded discarded discarded unfinished conversation",
  );
});

test("speakers are named as the API names them", async () => {
  const voices = (count: number) => Array.from({ length: count }, (_, speaker_id) => ({ speaker_id }));
  const { conversations } = await read({
    profile: { name: "Anna Berg" },
    conversations: [
      row({
        transcript_segments: [
          { speaker_id: 0, is_user: true, person_id: "dana" },
          { speaker_id: 1, person_id: "dana" },
          { speaker_id: 7 },
          { speaker_id: 2, person_id: "removed" },
          { speaker_id: 7, speaker_id_scope: null },
          { speaker_id: 7, speaker_id_scope: "second recording" },
          { speaker: "SPEAKER_04" },
          { speaker_id: null },
          { speaker_id: 8, speaker: "BATCH_UNASSIGNED_a_1" },
          { speaker_id: 9 },
        ],
      }),
      row({ transcript_segments: voices(28) }),
    ],
    people: [{ id: "dana", name: "Dana Reyes" }],
  });
  const [few, many] = conversations.map((talk) =>
    talk.transcript_segments?.map((line) => line?.speaker_name),
  );
  expect(few?.join(", ")).toBe(
    "Anna, Dana Reyes, Speaker A, Speaker B, Speaker A, Speaker C, Speaker D, Unknown speaker, Unknown speaker, Speaker E",
  );
  expect(many?.slice(25)).toEqual(["Speaker Z", "Speaker AA", "Speaker AB"]);
});

test("what a stored row lacks gets the API's default", async () => {
  const { conversations } = await read({
    conversations: [row({ structured: { events: [{ title: "Tea" }] } })],
  });
  expect(conversations[0]?.structured).toMatchObject({ category: "other", events: [{ duration: 30 }] });
});

test("sections stand in for an empty overview, and odd ones are left out", async () => {
  const sections = [
    { heading: "## The\nplan", body_markdown: "- Slate\n" },
    null,
    { heading: null, body_markdown: "More." },
    { heading: "", body_markdown: 7 },
  ];
  const { conversations } = await read({
    conversations: [undefined, " ", "Said."].map((overview) => row({ structured: { overview, sections } })),
  });
  const joined = "### The plan\n\n- Slate\n\nMore.";
  expect(conversations.map(({ structured }) => structured.overview)).toEqual([joined, joined, "Said."]);
});

test.for([
  [[{ content: " " }, null, { content: "One" }, { content: "Two" }, { content: "One" }], "One\n\n---\n\nTwo"],
  [[{ app_id: "notes", content: null }], undefined],
  ["odd", undefined],
])("the app results %j give %j", async ([apps_results, text]) => {
  const { conversations } = await read({ conversations: [row({ apps_results })] });
  expect(conversations.map(({ appResults }) => appResults)).toEqual([text]);
});

test("the other lists come without what the person took back", async () => {
  const { lists } = await read({
    conversations: [],
    memories: [
      { id: "kept", content: "Likes oak", is_locked: true },
      { id: "rejected", user_review: false },
      { id: "superseded", invalid_at: "2026-01-01T00:00:00Z" },
    ],
    action_items: [{ id: "deleted", deleted: true }, { description: "No id" }, { id: "open" }],
    task_data: {
      goals: [{ id: "run", status: "achieved", metric: { current: 10, target: 10, unit: "km" } }],
    },
  });
  expect(lists).toMatchObject({
    memories: [{ id: "kept" }],
    tasks: [{ id: "open" }],
    goals: [{ current_value: 10, target_value: 10, unit: "km", is_active: false }],
    problems: ['Entry 2 of "action_items", at line 1, has no readable "id".'],
  });
});

test("a batch is bounded by number and by size", async () => {
  const long = row({ structured: { overview: "x".repeat(600_000) } });
  const { batches } = await read({ conversations: [...Array(3).fill(long), ...Array(150).fill(row())] });
  expect(batches.map(({ length }) => length)).toEqual([2, 100, 51]);
});
