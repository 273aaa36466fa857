import { readFileSync } from "node:fs";
import { parse } from "dotenv";
import { decodeText } from "../base/encoding.ts";
import { codeOf, Failure } from "../base/failure.ts";
import { unixLines } from "../base/text.ts";

// Within double quotes Compose reads a backslash as an escape, and we do not. Some values can be written for
// Compose only with escapes, so a line that ends in this comment is read with escapes by us too.
const MARK = "# with escapes";
const ESCAPED = new RegExp(String.raw`"((?:[^"\\\n]|\\.)*)"[ \t]+${MARK}\b.*`);

// Placeholders that hide from dotenv the characters that it would change.
const [HASH, BACKSLASH, ENCODED] = ["\0", "\x01", "\x02"];

/** A missing file counts as empty. */
export function readDotenv(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    const code = codeOf(error);
    // Python's virtual environments are often called .env too.
    if (code === "ENOENT" || code === "EISDIR") return "";
    throw new Failure("settings", `${path} cannot be read (${code}). Give this user read access to it.`);
  }
}

/**
 * A password must arrive as it was typed. dotenv would cut `pass#word` at the #, where compose and the
 * shell want a space before a comment, and would make a line break of a quoted `\n`.
 */
export function parseDotenv(text: string): Record<string, string> {
  const guarded = unixLines(text)
    .replace(
      new RegExp(`^([^#=\n]+=)[ \t]*(${ESCAPED.source})`, "gm"),
      (_, name: string, value: string) => name + ENCODED + Buffer.from(value).toString("hex"),
    )
    // `TASK_TAG= #task` is a tag and no comment, as it is to Compose.
    .replace(/^([^#=\n]*\bTASK_TAG[ \t]*=)[ \t]+(?=#[^\s#])/gim, "$1")
    .replace(/^([^#=\n]+=[ \t]*)[“”„](.*)[“”][ \t]*$/gm, '$1"$2"')
    .replace(/^([^#=\n]+=[ \t]*)[‘’](.*)’[ \t]*$/gm, "$1'$2'")
    .replace(/^[^#=\n]+=(?![ \t]*["'`]).*$/gm, (line) => line.replace(/(?<!\s)#/g, HASH))
    .replace(/\\(?=[nr])/g, BACKSLASH);
  const restore = (value: string): string =>
    value.startsWith(ENCODED)
      ? fromVariable(Buffer.from(value.slice(1), "hex").toString())
      : value.replaceAll(HASH, "#").replaceAll(BACKSLASH, "\\");
  return Object.fromEntries(Object.entries(parse(guarded)).map(([name, value]) => [name, restore(value)]));
}

/** `docker run --env-file` passes a value on with its quotes, which go. Outer spaces stay: a password may have them. */
export function fromVariable(value: string): string {
  const typed = value.trim();
  const escaped = new RegExp(`^${ESCAPED.source}`).exec(typed)?.[1];
  if (escaped !== undefined) return unquoted(escaped.replace(/\\([\\"$])/g, "$1"));
  return unquoted(value.replace(/[\r\n]+$/, ""));
}

export function unquoted(value: string): string {
  return /^(".*"|'.*'|“.*”|‘.*’)$/s.test(value.trim()) ? value.trim().slice(1, -1) : value;
}

/** The text to put after `NAME=`, so that we and Docker Compose both read this value. */
export function quoted(value: string): string {
  if (/^[\w@%+=:,./-]*$/.test(value)) return value;
  // Under Compose the value also passes `fromVariable`, so one that is itself in quotes needs a second pair.
  const variable = fromVariable(value) === value ? value : `'${value}'`;
  return /'|\\$/.test(variable) ? `"${variable.replace(/[\\"$]/g, "\\$&")}" ${MARK}` : `'${variable}'`;
}

export function withoutMark(comment: string): string {
  return comment.replace(new RegExp(`^[ \t]+${MARK}\\b`), "");
}
