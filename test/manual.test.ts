import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../scripts/support/scratch.ts";
import { readSnapshot } from "../src/monitor/snapshot.ts";
import { statusOf } from "../src/monitor/status.ts";
import { noteOf, tokensOf } from "./support/notes.ts";

const ROOT = new URL("../", import.meta.url);
const PAGES = ["README.md", ...filesIn("docs", ".md")];

const read = (path: string | URL) => readFileSync(new URL(path, ROOT), "utf8");

function filesIn(folder: string, ending: string): string[] {
  const names = readdirSync(new URL(folder, ROOT), { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(ending)).map((name) => `${folder}/${name}`);
}

function linksIn(path: string): URL[] {
  return tokensOf(read(path))
    .flatMap(({ children }) => children ?? [])
    .flatMap((token) => token.attrGet("href") ?? token.attrGet("src") ?? [])
    .map((target) => new URL(target, new URL(path, ROOT)))
    .filter(({ protocol }) => protocol === "file:");
}

/** As GitHub makes them. */
function anchorsIn(page: URL): string[] {
  const headings = tokensOf(read(page)).filter((_, index, all) => all[index - 1]?.type === "heading_open");
  return headings.map(
    ({ content }) =>
      `#${content
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-")}`,
  );
}

function isBroken(link: URL): boolean {
  return !existsSync(link) || (link.hash !== "" && !anchorsIn(link).includes(link.hash));
}

test("the README links to every page", () => {
  const linked = linksIn("README.md").map(({ href }) => href.slice(ROOT.href.length));
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual(["README.md"]);
});

test("every link in the manual leads to a file and a heading that exist", () => {
  const broken = (path: string) =>
    linksIn(path)
      .filter(isBroken)
      .map(({ href }) => `${path}: ${href}`);
  expect(PAGES.flatMap(broken)).toEqual([]);
});

test("every page that the code or the example settings name exists", () => {
  const files = [
    ...filesIn("src", ".ts"),
    ...filesIn("scripts", ".ts"),
    ".env.example",
    "docker-compose.yml",
  ];
  const named = files.flatMap((file) => read(file).match(/\bdocs\/[\w/-]+\.\w+(#[\w-]+)?/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((path) => isBroken(new URL(path, ROOT)))).toEqual([]);
});

test("the README and the guides stay under 9,000 words", () => {
  const guides = PAGES.filter((path) => path.split("/").length <= 2);
  expect(guides.flatMap((path) => read(path).match(/\S+/g)).length).toBeLessThan(9000);
});

test("the README's note is a real one, byte for byte", () => {
  const fitting = { title: "Fitting", description: "Clear the room first.", duration: 120 };
  const real = noteOf(
    {
      overview: "Dana quoted for the worktop and the fitting.",
      action_items: [{ description: "Confirm the quote", due_at: "2026-03-12T12:00:00Z" }],
      events: [{ ...fitting, start: "2026-04-02T07:00:00Z" }],
      segments: ["What does the fitting cost?", { text: "About 400.", speaker_name: "Dana" }],
      started_at: "2026-03-05T18:30:00Z",
      finished_at: "2026-03-05T18:45:00Z",
      geolocation: { address: "12 Example Street" },
      folder_name: "House",
      source: "omi",
      language: "en",
    },
    { timeZone: "Europe/Berlin" },
  );
  expect(tokensOf(read("README.md")).find(({ info }) => info === "markdown")?.content).toBe(real);
});

test("the reference has a row for every field of the status, and no other", async () => {
  const [, table = ""] = /^\| Field \| Holds \|(.*?)\n\n/ms.exec(read("docs/reference/status.md")) ?? [];
  const fields = table.match(/^\|.*?\|/gm)?.flatMap((cell) => cell.match(/\w+/g) ?? []);
  const status = statusOf(await readSnapshot(await scratchFolder()), Date.now(), "UTC");
  expect(fields?.sort()).toEqual(Object.keys(status).sort());
});
