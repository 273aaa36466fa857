import { access, constants, stat } from "node:fs/promises";
import { dirname } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { codeOf, Failure } from "../../base/failure.ts";
import { inImage } from "../../base/invocation.ts";
import { unixLines } from "../../base/text.ts";
import { parseDotenv, quoted, readDotenv, withoutMark } from "../../config/dotenv.ts";
import type { Environment } from "../../config/reader.ts";

/** New values by name. Undefined takes a setting out. */
export type Changes = Record<string, string | undefined>;

const IMAGE_FOLDER = "/app";
// A quoted value can span lines, and what looks like a setting inside it is none.
const QUOTED = /"(?:\\.|[^"\\])*"|"[^"]*"|'[^']*'|`[^`]*`/.source;
const ASSIGNMENT = new RegExp(
  String.raw`^([ \t]*(?:export[ \t]+)?)([\w.-]+)[ \t]*(?:=|:(?= ))(?:[ \t]*(?:${QUOTED})|.*?)([ \t]+#.*)?[ \t]*$`,
  "gm",
);

export function withChanges(environment: Environment, changes: Changes): Environment {
  const merged = Object.entries({ ...Object.fromEntries(environment), ...changes });
  return new Map(merged.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));
}

/** The text of a `.env` with these changes. Other lines, comments and the line ending stay as they are. */
export function editDotenv(text: string, changes: Changes): string {
  const wanted = new Map(Object.entries(changes));
  const seen = new Set<string>();
  const edited = unixLines(text).replace(ASSIGNMENT, (line, lead: string, typed: string, comment = "") => {
    const name = typed.toUpperCase();
    if (!wanted.has(name)) return line;
    seen.add(name);
    const value = wanted.get(name);
    return value === undefined
      ? line.replace(/^/gm, "#")
      : `${lead}${name}=${quoted(value)}${withoutMark(comment)}`;
  });
  const added = [...wanted].map(([name, value]) =>
    value === undefined || seen.has(name) ? "" : `${name}=${quoted(value)}\n`,
  );
  const whole = edited.replace(/(?<=[^\n])$/, "\n") + added.join("");
  return text.includes("\r\n") ? whole.replaceAll("\n", "\r\n") : whole;
}

/** Called before the first question, so that nobody answers them all in vain. */
export async function ensureWritable(path: string): Promise<void> {
  if (inImage() && dirname(path) === IMAGE_FOLDER) {
    throw new Failure(
      "settings",
      "A .env written here would be lost with the container. In the folder of docker-compose.yml, run `omi-sync setup`.",
    );
  }
  if ((await stat(path).catch(() => undefined))?.isDirectory())
    throw new Failure("settings", `${path} is a folder. Rename it, or run the set-up in another folder.`);
  await access(dirname(path), constants.W_OK).catch((error) => unwritable(path, error));
}

/** Writes all of the changes or none, to a file that only its owner can read. */
export async function save(path: string, changes: Changes): Promise<void> {
  const text = editDotenv(readDotenv(path), changes);
  const readBack = parseDotenv(text);
  const [garbled] = Object.entries(changes).find(([name, value]) => readBack[name] !== value) ?? [];
  if (garbled) {
    throw new Failure(
      "settings",
      `${garbled} would not read back from ${path} as it was given, so nothing was changed. Look for a quote that is not closed in that file.`,
    );
  }
  await writeFileAtomic(path, text, { mode: 0o600 }).catch((error) => unwritable(path, error));
}

function unwritable(path: string, error: unknown): never {
  throw new Failure(
    "settings",
    `${path} cannot be written (${codeOf(error)}). Check that this user may write to ${dirname(path)}, and that there is room.`,
  );
}
