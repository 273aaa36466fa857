import { expect, test } from "vitest";
import { MultistatusReader } from "../../../src/store/webdav/multistatus.ts";
import { namesIn } from "../contract.ts";
import { proxied } from "./open.ts";

const multistatus = (...responses: string[]) =>
  `<?xml version="1.0"?><d:multistatus xmlns:d="DAV:">${responses.join("")}</d:multistatus>`;
const response = (href: string, ...parts: string[]) =>
  `<d:response><d:href>${href}</d:href>${parts.join("")}</d:response>`;
const status = (code: number) => `<d:status>HTTP/1.1 ${code} Reason</d:status>`;
const propstat = (code: number, properties: string) =>
  `<d:propstat><d:prop>${properties}</d:prop>${status(code)}</d:propstat>`;

/** Whole, and in pieces of many sizes, which must all give the same. */
async function parseMultistatus(xml: string | Buffer) {
  const bytes = Buffer.from(xml);
  async function inPiecesOf(size: number) {
    const reader = new MultistatusReader();
    for (let at = 0; at < bytes.length; at += size) await reader.take(bytes.subarray(at, at + size));
    return reader.end();
  }
  const sizes = [bytes.length, ...Array.from({ length: 40 }, (_, n) => n + 1)];
  const [whole, ...others] = await Promise.all(sizes.map(inPiecesOf));
  for (const other of others) expect(other).toEqual(whole);
  return whole;
}

test("an end tag in a comment or in CDATA ends nothing", async () => {
  const xml = multistatus(response("/a<!-- </d:href> -->b"), response("<![CDATA[/c</d>e]]>"));
  expect(await parseMultistatus(xml)).toMatchObject([{ path: "/ab" }, { path: "/c</d>e" }]);
});

test("properties are gathered from every propstat, in any order", async () => {
  const xml = multistatus(
    response(
      "/dav/notes",
      propstat(404, "<d:getcontentlength/>"),
      propstat(200, "<d:resourcetype><d:collection/></d:resourcetype>"),
      propstat(
        200,
        '<d:getlastmodified b:dt="dateTime.rfc1123">Thu, 05 Mar 2026 18:00:00 GMT</d:getlastmodified>',
      ),
    ),
  );
  expect(await parseMultistatus(xml)).toEqual([
    { path: "/dav/notes", kind: "folder", modified: "Thu, 05 Mar 2026 18:00:00 GMT" },
  ]);
});

test.each([
  ["&quot;5f3a&quot;", '"5f3a"'],
  ["&#34;5f3a&#34;", '"5f3a"'],
  ['W/"5f3a"', 'W/"5f3a"'],
  ["0x1e5", '"0x1e5"'],
])("the tag %s is ready for If-Match", async (listed, etag) => {
  const xml = multistatus(response("/a.md", propstat(200, `<d:getetag>${listed}</d:getetag>`)));
  expect(await parseMultistatus(xml)).toMatchObject([{ etag }]);
});

test("a name is decoded once as XML and once as an address", async () => {
  const xml = multistatus(response("/a&amp;amp;b%2520c+d.md"));
  expect(await parseMultistatus(xml)).toMatchObject([{ path: "/a&amp;b%20c+d.md" }]);
});

test("comments, CDATA, white space and a > in an attribute are read as XML has them", async () => {
  const href = "\n  <![CDATA[/R&D <é>]]><!-- </d:href> -->&#x1F389;.md\n";
  const xml = multistatus(response(href, propstat(200, '<d:getetag note="a>b/">7</d:getetag>')));
  expect(await parseMultistatus(xml)).toMatchObject([{ path: "/R&D <é>🎉.md", etag: '"7"' }]);
});

test("a name that is not UTF-8 does not spoil the listing", async () => {
  const xml = multistatus(response("/caf%E9.md"), response("/100%.md"), response("/gone.md", status(404)));
  expect(await parseMultistatus(xml)).toMatchObject([{ path: "/caf\uFFFD.md" }, { path: "/100%.md" }]);
});

test.each([
  ["a listing cut short", multistatus(response("/a/"), response("/a/b.md")).slice(0, -30)],
  [
    "a listing with a piece missing",
    multistatus(response("/a/"), "<d:response><d:href>/a/b", response("/a/c")),
  ],
  ["a listing of nothing at all", multistatus()],
  ["a response with no address", multistatus("<d:response></d:response>")],
  ["a web page", "<html><body>multistatus</body></html>"],
])("%s is no multistatus", async (_, xml) => {
  expect(await parseMultistatus(xml)).toBeUndefined();
});

test.each([
  ["under another path, with the folder last", ["/inner/a.md", "/inner/b/", "/inner/"]],
  ["without the folder itself", ["/notes/b/", "/notes/a.md"]],
])("entries are found in a listing %s", async (_, hrefs) => {
  const { store, proxy } = await proxied();
  proxy.intercept = () => ({ status: 207, body: multistatus(...hrefs.map((href) => response(href))) });
  expect(await namesIn(store, "")).toEqual(["a.md", "b"]);
});

test.each([
  ["1048576", 1048576],
  ["0", 0],
  ["-3", undefined],
])("Nextcloud's quota of %s is the free space %s", async (quota, free) => {
  const { store, proxy } = await proxied();
  const body = multistatus(
    response("/", propstat(200, `<d:quota-available-bytes>${quota}</d:quota-available-bytes>`)),
  );
  proxy.intercept = ({ path }) => (path === "/" ? { status: 207, body } : undefined);
  expect(await store.freeSpace()).toBe(free);
});
