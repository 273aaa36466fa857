import fc from "fast-check";
import { expect, test } from "vitest";
import { JsonReader } from "../../src/omi/json-reader.ts";

const seeded = { seed: 7, numRuns: 200 };

function scan(text: string | Buffer, chunkSize = Infinity) {
  const options = { compact: true, maxValueBytes: Infinity, maxDepth: 64 };
  const reader = new JsonReader(["rows[]", "outer.inner[]", "outer.name"], options);
  const bytes = Buffer.from(text);
  const values = [];
  for (let at = 0; at < bytes.length; at += chunkSize)
    values.push(...reader.read(bytes.subarray(at, at + chunkSize)));
  if (!reader.isClosed) throw new Error("cut");
  return values.map(({ bytes, ...value }) => ({ ...value, text: String(bytes) }));
}

const awkward = fc.constantFrom(...'"\\{}[],: \né💬a');
const anything = fc.jsonValue({ maxDepth: 3, stringUnit: awkward });
const documents = fc.record({
  before: anything,
  outer: fc.record({ name: fc.string({ unit: awkward }), other: anything, inner: fc.array(anything) }),
  rows: fc.array(anything),
  after: anything,
});

test("it finds each wanted value, however the text is indented and cut into chunks", () => {
  const chunkSizes = fc.integer({ min: 1, max: 40 });
  fc.assert(
    fc.property(documents, fc.nat(2), chunkSizes, (document, indent, chunkSize) => {
      const found = scan(JSON.stringify(document, undefined, indent), chunkSize);
      expect(found.map(({ path, text }) => [path, text])).toEqual([
        ["outer.name", JSON.stringify(document.outer.name)],
        ...document.outer.inner.map((row) => ["outer.inner[]", JSON.stringify(row)]),
        ...document.rows.map((row) => ["rows[]", JSON.stringify(row)]),
      ]);
    }),
    seeded,
  );
});

test("a text that ends early is cut, wherever that is", () => {
  fc.assert(
    fc.property(documents, fc.nat(), (document, place) => {
      const bytes = Buffer.from(JSON.stringify(document));
      expect(() => scan(bytes.subarray(0, 1 + (place % (bytes.length - 1))), 7)).toThrow("cut");
    }),
    seeded,
  );
});

test("photos are left out, whatever they hold, and nothing else is", () => {
  fc.assert(
    fc.property(anything, fc.integer({ min: 1, max: 9 }), (photo, chunkSize) => {
      const row = (value: unknown) => ({
        photos: value,
        text: 'He said "photos": twice',
        has_photos: true,
        frames: [{ id: 1, bytes_base64: value }],
      });
      const [found] = scan(JSON.stringify({ rows: [row(photo)] }), chunkSize);
      expect(found?.text).toBe(JSON.stringify(row(null)));
    }),
    seeded,
  );
});

test("a lost quote spoils only its own row", () => {
  const text = JSON.stringify({ rows: [{ id: "a" }, { id: "b" }, { id: "c" }] }, undefined, 2);
  expect(scan(text.replace('"b"', '"b'))).toMatchObject([
    { number: 1, line: 3, text: '{"id":"a"}' },
    { number: 2, line: 6 },
    { number: 3, line: 9, text: '{"id":"c"}' },
  ]);
});
