/** Editors with "smart punctuation" curl quotes, lengthen dashes and join three dots. None of that is an edit. */
const TYPOGRAPHIC = /[‘’‚“”„«»–—…]/;
const NO_SPACES = String.raw`[\u3000-\u9fff\uff00-\uffef]`;

const straightQuotes = (text: string): string => text.replace(/[‘’‚]/g, "'").replace(/[“”„«»]/g, '"');

/** One spelling for all that such an editor makes of a text. */
export function straighten(text: string): string {
  if (!TYPOGRAPHIC.test(text) && !text.includes("--")) return text;
  return straightQuotes(text)
    .replace(/[-–—]+/g, "-")
    .replaceAll("…", "...");
}

/** What a text may have been before such an editor saved it. For `_written`, which digests Omi's own punctuation. */
export function earlierSpellings(text: string): string[] {
  if (!TYPOGRAPHIC.test(text)) return [text];
  const plain = straightQuotes(text).replaceAll("…", "...");
  const withDashes = (en: string, em: string): string => plain.replaceAll("–", en).replaceAll("—", em);
  const dashes = [withDashes("-", "--"), withDashes("--", "---"), withDashes("-", "-")];
  return [...new Set([text, straightQuotes(text), ...dashes])];
}

/**
 * Takes back what formatters add and the stored digests do not already ignore. Omi may have written any of these
 * forms itself, so a text is tried both ways.
 */
export function unformatted(text: string): string {
  return (
    text
      // remark makes links of addresses, and escapes a character beside an emphasis mark.
      .replace(/(?<!\\)<(?:mailto:)?([^\s<>@]+@[^\s<>]+)>/g, "$1")
      .replace(/\[([^\s[\]]+)\]\((?:mailto:|https?:\/\/)[^\s()[\]]+\)/g, (link, label: string) =>
        link.replaceAll("\\", "").endsWith(`${label.replaceAll("\\", "")})`) ? label : link,
      )
      .replace(/&#(x[\da-f]{1,5}|\d{1,6});/gi, (_, code: string) => String.fromCodePoint(Number(`0${code}`)))
      .replace(/(?<![~\\])~~(?!~)/g, "~")
      // It can also close a heading with number signs.
      .replace(/^(#{1,6} .*) #{1,6}$/gm, "$1")
      // Prettier wraps quotations, and Chinese and Japanese where there is no space.
      .replace(new RegExp(`(?<=${NO_SPACES})\\n[ >]*(?=${NO_SPACES})`, "g"), "")
      .replace(/^> .*(?:\n> (?![-*+>]|\d+[.)] ).*)+/gm, (lines) => lines.replaceAll("\n> ", " "))
      // cmark and pandoc end a list with a comment.
      .replace(/^<!-- (end list )?-->$/gm, "")
  );
}

/** Every spelling in which a section's text is compared with its fingerprint in `_written`. */
export function spellingsOf(text: string): string[] {
  // Formatters draw the line under a table's header at any length, and a fingerprint ignores only the longer ones.
  const redrawn = (cell: (typed: string) => string): string =>
    unformatted(text).replace(/^\|[-|: ]+\|$/gm, (line) => line.replace(/:?-+:?/g, cell));
  const short = redrawn((typed) => `${typed[0]}-${typed.at(-1)}`);
  return [...new Set([text, redrawn(() => "---"), short])].flatMap(earlierSpellings);
}
