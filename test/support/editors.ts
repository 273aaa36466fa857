import iconv from "iconv-lite";
import { parse, stringify } from "yaml";

const FRONT_MATTER = /^---\n(.*?\n)---\n/s;

/** What each editor does to a note that it saves with no word changed. Imitated, not run. */
export const EDITORS: Record<string, (note: string) => string> = {
  "Obsidian Properties": (note) =>
    note.replace(FRONT_MATTER, (_, yaml) => `---\n${stringify(parse(yaml), { singleQuote: true })}---\n`),
  "Nextcloud Text": (note) => {
    const [frontMatter = ""] = FRONT_MATTER.exec(note) ?? [];
    const body = note
      .slice(frontMatter.length)
      .replace(/(?<=\s)_(\w+)_(?=\W)/g, "*$1*")
      .replace(/^- /gm, "* ")
      .replace(/^(\* .*)\n\n(?=\* )/gm, "$1\n")
      .replace(/\\([#=%$])/g, "$1")
      .replace(/(?<![\\*] ?)\[(\w{2,})\]/g, "\\[$1\\]");
    return frontMatter + body.trimEnd();
  },
  Notepad: (note) => note.replaceAll("\n", "\r\n"),
};

export const ENCODINGS: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16 LE": (text) => iconv.encode(text, "utf16le", { addBOM: true }),
  "UTF-16 BE": (text) => iconv.encode(text, "utf16be", { addBOM: true }),
  "UTF-16 without a mark": (text) => iconv.encode(text, "utf16le"),
  "Windows-1252": (text) => iconv.encode(text, "windows-1252"),
};

const withSmartPunctuation = (text: string) =>
  text
    .replace(/(?<=^|[\s([])"/gm, "“")
    .replaceAll('"', "”")
    .replace(/(?<=\w)'/g, "’")
    .replace(/(?<!-)--(?!-)/g, "—")
    .replace(/(?<=\w) - /g, " – ")
    .replaceAll("...", "…");

const asHeading = (change: (yaml: string) => string) => (note: string) =>
  note.replace(FRONT_MATTER, (_, yaml) => `---\n\n## ${change(yaml)}`);
const escaped = (yaml: string) => yaml.replace(/[_[\]]/g, "\\$&");

/** What editors do that know nothing of front matter, or of plain text. Imitated, not run. */
export const ROUGH_EDITORS: Record<string, (note: string) => string> = {
  "curls quotes and lengthens dashes": (note) => {
    const [frontMatter = ""] = FRONT_MATTER.exec(note) ?? [];
    return frontMatter + withSmartPunctuation(note.slice(frontMatter.length));
  },
  "curls the front matter's quotes too": withSmartPunctuation,
  "saves the front matter as a rule and a heading": asHeading((yaml) => yaml),
  "does so on one line, with escapes": asHeading(
    (yaml) => `${escaped(yaml).trim().replace(/\n\s*/g, " ")}\n`,
  ),
  "takes a list in the front matter for one of Markdown": (note) =>
    note.replace(FRONT_MATTER, (_, yaml) => {
      const listed = escaped(yaml).replace(
        /\n {2}- (.*\n)(.*)/s,
        (_, item, rest) => `\n\n* ${item}${rest.replace(/^(?=.)/gm, "  ")}`,
      );
      return `***\n\n${listed}\n***\n`;
    }),
  "drops the closing fence": (note) => note.replace(FRONT_MATTER, "---\n$1"),
};
