/** Editors with "smart punctuation" curl quotes, lengthen dashes and join three dots. None of that is an edit. */
const TYPOGRAPHIC = /[‘’‚“”„«»–—…]/;

const straightQuotes = (text: string): string => text.replace(/[‘’‚]/g, "'").replace(/[“”„«»]/g, '"');

/** One spelling for all that such an editor makes of a text. */
export function straighten(text: string): string {
  if (!TYPOGRAPHIC.test(text) && !text.includes("--")) return text;
  return straightQuotes(text)
    .replace(/[-–—]+/g, "-")
    .replaceAll("…", "...");
}

/** What a text may have been before. For the digests of `_written`, which are of Omi's own punctuation. */
export function earlierSpellings(text: string): string[] {
  if (!TYPOGRAPHIC.test(text)) return [text];
  const plain = straightQuotes(text).replaceAll("…", "...");
  const withDashes = (en: string, em: string): string => plain.replaceAll("–", en).replaceAll("—", em);
  const dashes = [withDashes("-", "--"), withDashes("--", "---"), withDashes("-", "-")];
  return [...new Set([text, straightQuotes(text), ...dashes])];
}
