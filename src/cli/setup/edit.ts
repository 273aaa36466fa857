import { unixLines } from "../../base/text.ts";
import { quoted, withoutMark } from "../../config/dotenv.ts";
import type { Environment } from "../../config/environment.ts";
import type { SettingName } from "../../config/names.ts";

/** New values by name. Undefined takes a setting out. */
export type Changes = Partial<Record<SettingName, string | undefined>>;

// A quoted value can span lines, and what looks like a setting inside it is none.
const QUOTED = /"(?:\\.|[^"\\])*"|"[^"]*"|'[^']*'|`[^`]*`/.source;
const ASSIGNMENT = new RegExp(
  String.raw`^([ \t]*(?:export[ \t]+)?)([\w.-]+)[ \t]*(?:=|:(?= ))(?:[ \t]*(?:${QUOTED})|.*?)([ \t]+#.*)?[ \t]*$`,
  "gm",
);

export function withChanges(environment: Environment, changes: Changes): Environment {
  const result = new Map(environment);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) result.delete(name);
    else result.set(name, value);
  }
  return result;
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
