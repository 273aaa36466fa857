import { unixLines } from "../base/text.ts";
import type { FrontMatter, Trouble } from "./front-matter.ts";
import { NO_KEYS, parseKeys, splitFrontMatter, textOf } from "./front-matter.ts";
import { OWN_KEY } from "./render/print.ts";
import { decodeWritten, type Written } from "./written.ts";

/** A file as front matter and body, whatever an editor has made of it. */
export interface OpenNote {
  frontMatter: FrontMatter;
  body: string;
  /** Whether the front matter had to be mended, or was not there. */
  mended: boolean;
  /** Why some of the front matter could not be read, and is left out. */
  damage?: Trouble;
  /** Whether a key is absent by accident, and not because the person removed it. */
  lost(name: string): boolean;
}

const RULE = /^ {0,3}(?:([-*_])(?: ?\1){2,}|[-–—]*[–—][-–—]*)[ \t]*$/;
const KEY = /^(?:## )?\s*((?:\\?[\w-])+):(?=\s|$)/;
const CURLED = /^(\s*(?:[\w-]+:|[-–—])\s+)[“”„«‘’‚"'](.*)[“”»‘’"'][ \t]*$/;
const MAX_LINES = 1000;

export function openNote(file: string): OpenNote {
  const text = unixLines(file);
  const split = splitFrontMatter(text);
  if (!("trouble" in split) && !/^_\w+: [“”„«‘’‚]|^\\_|^## \S+:/m.test(split.frontMatter.source)) {
    return { ...split, mended: false, lost: () => split.frontMatter.keys.size === 0 };
  }
  const { head, body } = findHead(text);
  const entries = entriesOf(head);
  const whole = parseKeys(entries.join(""));
  const trouble =
    "trouble" in split && split.trouble === "excessive" ? split : "trouble" in whole ? whole : undefined;
  const frontMatter = trouble || "trouble" in whole ? salvage(entries) : whole;
  const lost = (name: string): boolean =>
    entries.length === 0 || entries.some((entry) => nameOf(entry) === name);
  return { frontMatter, body, mended: true, damage: trouble, lost };
}

export function writtenIn({ frontMatter }: OpenNote): Written | undefined {
  return decodeWritten(textOf(frontMatter, "_written") ?? "");
}

/** The lines after the opening rule that were front matter. A key quoted in a file's body is not among them. */
function findHead(text: string): { head: string[]; body: string } {
  const [first = "", ...lines] = text.trimStart().split("\n");
  const start = lines.findIndex((line) => line.trim() !== "");
  const isFenced = first.startsWith("---") && start === 0;
  if (!isFenced && !(RULE.test(first) && KEY.test(lines[start] ?? ""))) return { head: [], body: text };

  const closing = lines.findIndex((line) => RULE.test(line) || (line.startsWith("## ") && !KEY.test(line)));
  let end = closing < 0 ? lines.length : closing;
  if (!RULE.test(lines[end] ?? "") || lines[end - 1] === "") {
    // With no fence under it, it ends with the paragraph that holds our keys, or before the first that holds none.
    const ours = lines.slice(0, end).findLastIndex((line) => /_(written|synced\\?_at):/.test(line));
    const isBody = (line: string, at: number): boolean =>
      at > Math.max(ours, start) &&
      lines[at - 1] === "" &&
      line !== "" &&
      (ours >= 0 || !(KEY.test(line) || /^[\s*-]/.test(line)));
    const below = lines.slice(0, end).findIndex(isBody);
    if (below >= 0) end = below;
  }
  const head = lines.slice(start, end);
  const rest = lines.slice(RULE.test(lines[end] ?? "") ? end + 1 : end).join("\n");
  const asMarkdown = !isFenced || head.some((line) => /^\s*\\_|^## \S+:/.test(line));
  return { head: asMarkdown ? head.flatMap(undoMarkdown) : head, body: rest.replace(/^\n*/, "\n") };
}

/** An editor that knows no front matter takes it for a heading: it escapes it, and may join or indent its lines. */
function undoMarkdown(line: string): string[] {
  return line
    .replace(/^## |\\$/g, "")
    .replace(/\\([!-/:-@[\]-`{-~])(?<!")/g, "$1")
    .trim()
    .replace(/^[*+] +/, "- ")
    .replace(/"(?:[^"\\]|\\.)*"|“[^”]*”|( )(?=[\w-]+:(?: |$))/g, (match, space) => (space ? "\n" : match))
    .split("\n")
    .flatMap((entry) => (/^[\w-]+: - /.test(entry) ? entry.split(/ (?=- )/) : entry))
    .filter(Boolean)
    .map((entry) => (/^[-–—] /.test(entry) ? `  ${entry}` : entry));
}

/** Each key with the lines under it, its quotes straight again. */
function entriesOf(head: string[]): string[] {
  const entries: string[] = [];
  for (const typed of head) {
    const isCurled = /[“”„«»‘’‚]/.test(typed);
    const line = (isCurled ? typed.replace(CURLED, '$1"$2"') : typed).replace(/^(\s+)[–—] /, "$1- ");
    const goesOn = /^([\s-]|$)/.test(line) && !OWN_KEY.test(nameOf(line));
    entries.push(`${(goesOn && entries.pop()) || ""}${goesOn ? line : line.trimStart()}\n`);
  }
  return entries;
}

/** The keys that can be read by themselves, each the first time that it is given. */
function salvage(entries: string[]): FrontMatter {
  const names = new Set<string>();
  const sound = entries
    .filter((entry, index) => index < MAX_LINES || OWN_KEY.test(nameOf(entry)))
    .filter((entry) => !("trouble" in parseKeys(entry)))
    .filter((entry) => !names.has(nameOf(entry)) && names.add(nameOf(entry)));
  const frontMatter = parseKeys(sound.join(""));
  return "trouble" in frontMatter ? NO_KEYS : frontMatter;
}

const nameOf = (entry: string): string => KEY.exec(entry)?.[1] ?? entry;

/** Front matter that is ours, under something that the person typed above it, goes back to the top. */
export function hoistFrontMatter(file: string): string {
  const text = unixLines(file);
  if (text.trimStart().startsWith("---")) return text;
  const ours = /^---\n(?:.+\n){0,200}?_written: .*\n(?:.+\n){0,200}?---\n/m.exec(text);
  return ours ? ours[0] + text.slice(0, ours.index) + text.slice(ours.index + ours[0].length) : text;
}
