import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PageReader, readRow } from "../../src/omi/rows.ts";

const SEEDED = { seed: 1, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...'"\\,[]{} \né🎉a') });
const lists = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 3 }), awkward, fc.dictionary(awkward, awkward)));

/** Whole, and in pieces of several sizes, which must all give the same. */
function readPage(bytes: Buffer) {
  const [whole, ...others] = [bytes.length, 1, 2, 7].map((size) => {
    const reader = new PageReader(true);
    for (let at = 0; at < bytes.length; at += size) reader.take(bytes.subarray(at, at + size));
    return reader.rows?.map((row) => ("raw" in row ? String(row.raw) : "unreadable"));
  });
  expect(others).toEqual([whole, whole, whole]);
  return whole;
}

describe("the page reader", () => {
  test("gives up on a list that is far longer than any page", () => {
    const reader = new PageReader(false);
    const row = '{"id":1,"created_at":"2026-01-01","structured":{}}';
    reader.take(Buffer.from(`[${Array(100_001).fill(row)}]`));
    expect(reader.rows).toBeUndefined();
  });

  test("gives each row its own bytes, however the list is laid out and whatever lies between", () => {
    fc.assert(
      fc.property(lists, fc.constantFrom("", " ", "\r\n\t"), (list, space) => {
        const rows = list.map((photos) =>
          JSON.stringify({ id: 1, created_at: "2026-01-01", structured: {}, photos }, null, space),
        );
        const elements = rows.flatMap((row, index) => [row, JSON.stringify(list[index], null, space)]);
        const page = `${space}[${space}${elements.join(`${space},${space}`)}${space}]${space}`;
        expect(readPage(Buffer.from(page))).toEqual(rows.flatMap((row) => [row, "unreadable"]));
      }),
      SEEDED,
    );
  });

  test("takes no answer that was cut off for a whole one", () => {
    fc.assert(
      fc.property(lists, fc.nat(), (list, cut) => {
        const bytes = Buffer.from(JSON.stringify(list));
        expect(readPage(bytes.subarray(0, cut % bytes.length))).toBeUndefined();
      }),
      SEEDED,
    );
  });

  test.for(['{"detail":[1]}', "<html>[]</html>", "[] []", "[1}", "null"])("%s is no array", (text) => {
    expect(readPage(Buffer.from(text))).toBeUndefined();
  });
});

describe("readRow", () => {
  const read = (fields: object) =>
    readRow(
      Buffer.from(JSON.stringify({ id: 7, created_at: "1970-01-01T00:00:01Z", structured: {}, ...fields })),
    );

  test("drops an odd detail, and keeps the words", () => {
    const transcript_segments = [{ text: "Hello.", speaker_id: {}, speaker_name: 4, start: "0" }, null, {}];
    const row = read({ transcript_segments, geolocation: "here" });
    expect(row).toMatchObject({ id: "7", createdAt: 1e6, conversation: { geolocation: undefined } });
    expect("conversation" in row && row.conversation.transcript_segments).toEqual([
      { text: "Hello." },
      null,
      {},
    ]);
  });

  test("takes a conversation that is not processed yet for an untitled one", () => {
    expect(read({ structured: null })).toMatchObject({ conversation: { structured: { title: "" } } });
    expect(read({ structured: undefined })).toMatchObject({ problem: expect.stringContaining("structured") });
  });

  test.for(
    [["secret"], [{ text: ["secret"] }], [["secret"]], { text: "secret" }].map((value) => ({ value })),
  )("fails the transcript $value, with its place in the list and without its words", ({ value }) => {
    const row = read({ transcript_segments: value });
    expect(row).toEqual({ id: "7", createdAt: 1e6, problem: expect.stringContaining("transcript_segments") });
    expect(JSON.stringify(row)).not.toContain("secret");
  });
});
