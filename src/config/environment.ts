import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import dotenv from "dotenv";
import { decodeText } from "../base/encoding.ts";
import { codeOf, Failure } from "../base/failure.ts";
import { unixLines } from "../base/text.ts";

/** Values by upper-case name. None is empty. */
export type Environment = Map<string, string>;

/** The process's variables, then those of `.env` in the working folder. */
export function loadEnvironment(variables: NodeJS.ProcessEnv, folder: string): Environment {
  const fromProcess = Object.entries(variables)
    .filter(([name]) => name === name.toUpperCase() || name.endsWith("_proxy"))
    // `docker run --env-file` passes quotes on as they were typed.
    .map(([name, value = ""]) => [name, unquote(value.trim())] as const);
  const all = [...Object.entries(parseDotenv(readDotenv(resolve(folder, ".env")))), ...fromProcess];
  return new Map(
    all.filter(([, value]) => value.trim() !== "").map(([name, value]) => [name.toUpperCase(), value]),
  );
}

export function unquote(value: string): string {
  return /^(".*"|'.*'|“.*”|‘.*’)$/s.test(value) ? value.slice(1, -1) : value;
}

function readDotenv(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    const code = codeOf(error);
    // Python's virtual environments are often called .env too.
    if (code === "ENOENT" || code === "EISDIR") return "";
    throw new Failure("settings", `${path} cannot be read (${code}). Give this user read access to it.`);
  }
}

// Stand-ins that take a character past dotenv untouched.
const [HASH, BACKSLASH] = ["\0", "\x01"];

/**
 * A password must arrive as it was typed. dotenv would cut `pass#word` at the #, where compose and the
 * shell want a space before a comment, and would make a line break of a quoted `\n`.
 */
function parseDotenv(text: string): Record<string, string> {
  const guarded = unixLines(text)
    .replace(/^([^#=\n]+=[ \t]*)[“”„](.*)[“”][ \t]*$/gm, '$1"$2"')
    .replace(/^([^#=\n]+=[ \t]*)[‘’](.*)’[ \t]*$/gm, "$1'$2'")
    .replace(/^[^#=\n]+=(?![ \t]*["'`]).*$/gm, (line) => line.replace(/(?<!\s)#/g, HASH))
    .replace(/\\(?=[nr])/g, BACKSLASH);
  const restore = (value: string): string => value.replaceAll(HASH, "#").replaceAll(BACKSLASH, "\\");
  return Object.fromEntries(
    Object.entries(dotenv.parse(guarded)).map(([name, value]) => [name, restore(value)]),
  );
}
