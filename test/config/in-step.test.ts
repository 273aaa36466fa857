import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { SETTING_NAMES } from "../../src/config/settings.ts";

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
