import { oneLine } from "../../base/text.ts";

const MAYBE_MARKUP = /[\\`*_[<&#=~%$^]/;
const LINK_LIKE = /\]\(|\[\[|\]\[|\[\^|[!^]\[|\]:/;

const MARKUP = new RegExp(
  [
    String.raw`\\(?=[!-/:-@[-\x60{-~]|$)`, // an escape
    "`", // code
    String.raw`(?<! )\*|\*(?! )`, // emphasis, but not "2 * 3"
    String.raw`(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])`, // emphasis, but not snake_case
    String.raw`<(?=[A-Za-z/!?]|[^\s<]*@)`, // HTML or an autolink, but not "a < b"
    String.raw`&(?=#?\w+;)`, // an entity
    String.raw`(?<![\p{L}\p{N}&])#(?=\d*[^\s\d.,;:!?)])`, // an Obsidian tag, but not "#3"
    "=(?==)|(?<==)=|~(?=~)|(?<=~)~|%(?=%)|(?<=%)%", // a highlight, a strike or a comment
    String.raw`(?<= )\^(?=[\w-]+$)`, // an Obsidian block id
  ].join("|"),
  "gu",
);

/** Puts a text on one line and escapes what Markdown, HTML or Obsidian would act on, and no more. */
export function escapeText(text: string): string {
  const line = oneLine(text);
  if (!MAYBE_MARKUP.test(line)) return line;
  let escaped = line.replace(MARKUP, "\\$&");
  if (LINK_LIKE.test(line)) escaped = escaped.replaceAll("[", "\\[");
  if (looksLikeMaths(line)) escaped = escaped.replaceAll("$", "\\$");
  return escaped;
}

/** For a text that opens its line or list item, where more marks have a meaning. */
export function escapeOpening(text: string): string {
  return escapeText(text)
    .replace(/^(?:#{1,6}(?= |$)|>|[-+](?=[- ]|$)|\[(?=.\]))/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

/** For the text of a link, where any bracket counts. */
export function escapeLabel(text: string): string {
  return escapeText(text).replace(/\\.|[[\]]/g, (match) => (match.length > 1 ? match : `\\${match}`));
}

/** Obsidian takes `$x$` for maths, but not "$5 and $10". */
function looksLikeMaths(line: string): boolean {
  const first = line.indexOf("$");
  return first >= 0 && /\S\$(?!\d)|\$\$/.test(line.slice(first));
}
