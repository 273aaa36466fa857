import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../../scripts/support/scratch.ts";
import { readSnapshot } from "../../src/status/snapshot.ts";
import { statusOf } from "../../src/status/status.ts";

const ROOT = new URL("../../", import.meta.url);
const DOCS = readdirSync(new URL("docs", ROOT)).map((name) => `docs/${name}`);
const PAGES = ["README.md", ...DOCS.filter((path) => path.endsWith(".md"))];

const prose = (page: URL) => readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");

function linksIn(path: string): URL[] {
  const page = new URL(path, ROOT);
  const targets =
    prose(page)
      .replace(/`.*?`/g, "")
      .match(/(?<=\]\()[^)]+/g) ?? [];
  return targets.map((target) => new URL(target, page)).filter(({ protocol }) => protocol === "file:");
}

function anchorsIn(page: URL): string[] {
  const headings = prose(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map(
    (words) =>
      `#${words
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-")}`,
  );
}

test("the README links to everything under docs/", () => {
  const linked = linksIn("README.md").map(({ href }) => href.slice(ROOT.href.length));
  expect(linked).toEqual(expect.arrayContaining(DOCS));
});

test("every link in the manual leads to a page and a heading that exist", () => {
  const isBroken = (link: URL) => !existsSync(link) || (link.hash && !anchorsIn(link).includes(link.hash));
  expect(
    PAGES.flatMap((path) =>
      linksIn(path)
        .filter(isBroken)
        .map(({ href }) => `${path}: ${href}`),
    ),
  ).toEqual([]);
});

test("docs/monitoring.md has a row for every field of the status, and no other", async () => {
  const [, table = ""] =
    /^\| Field \| Holds \|(.*?)\n\n/ms.exec(prose(new URL("docs/monitoring.md", ROOT))) ?? [];
  const fields = table.match(/^\|.*?\|/gm)?.flatMap((cell) => cell.match(/\w+/g) ?? []);
  const status = statusOf(await readSnapshot(await scratchFolder()), Date.now(), "UTC");
  expect(fields?.sort()).toEqual(Object.keys(status).sort());
});
