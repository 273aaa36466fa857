import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { SETTING_NAMES } from "../../src/config/names.ts";
import { frontMatterOf, noteOf } from "../support/notes.ts";

/** The image's entrypoint reads PUID and PGID, before the code starts. */
const KNOWN = [...SETTING_NAMES, "PUID", "PGID"].sort();

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const namesIn = (path: string, pattern: RegExp) => read(path).match(pattern)?.sort();

test(".env.example offers every setting, and no other", () => {
  expect(namesIn(".env.example", /(?<=^#?)\w+(?==)/gm)).toEqual(KNOWN);
});

test("docs/reference/settings.md has a row for every setting, and no other", () => {
  expect(namesIn("docs/reference/settings.md", /(?<=^\| `)[A-Z_]+(?=` \|)/gm)).toEqual(KNOWN);
});

test("the compose file passes every setting through under its own name, and no other", () => {
  const { environment } = parse(read("docker-compose.yml")).services["omi-webdav-sync"];
  const withoutDefaults = environment.map((line: string) => line.replace(/:-.*\}$/, "}"));

  expect(withoutDefaults.sort()).toEqual(
    KNOWN.map((name) => (name === "STATE_DIR" ? "STATE_DIR=/app/state" : `${name}=\${${name}}`)).sort(),
  );
});

test.for(["README.md", "docs/notes.md"])("the note shown in %s has the keys of a real one", (path) => {
  const shown = frontMatterOf(/```markdown\n(.*?)```/s.exec(read(path))?.[1] ?? "");
  const speaker = { text: "About 400.", speaker_name: "Dana" };
  const real = noteOf({
    ...{ segments: [speaker], geolocation: { address: "12 Example Street" }, folder_name: "House" },
    ...{
      source: "omi",
      language: "en",
      started_at: "2026-03-05T18:30:00Z",
      finished_at: "2026-03-05T18:45:00Z",
    },
  });
  expect(shown).toMatchObject({ title: "Kitchen quote", _omi_id: frontMatterOf(real)._omi_id });
  expect(Object.keys(frontMatterOf(real))).toEqual(expect.arrayContaining(Object.keys(shown)));
});
