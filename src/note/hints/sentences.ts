import { anyOf } from "./phrases.ts";

/** A sentence as words and marks. Every pause is ",", and its end is ".", or "?" for a question. */
export type Sentence = string[];

const TOKEN =
  /[\p{L}\p{N}][\p{L}\p{M}\p{N}]{0,40}(?:['-][\p{L}\p{M}\p{N}]{1,20}){0,3}|[.?!…]+|[,;:()–—-]|["“”‘']/gu;
const FILLER = /^(u[mh]|erm?)$/i;
const ABBREVIATION = /^(Mr|Mrs|Ms|Dr|Prof|St|[A-HJ-Z])$/;
const REPORTING = new Set(
  [
    "said says saying asked asks told tells wrote writes reads replied answered announced introduced",
    "shouted yelled screamed whispered sang typed texted quote pretend imagine",
  ].flatMap((group) => group.split(" ")),
);
/** Words that report only in some company. Each pattern reads the word before, the word, and the word after. */
const REPORTING_PHRASE = anyOf(
  "(^(i|you|s?he|they|we|just|would|could|can|will|then)|'d|'ll) say ",
  "^(s?he|they) (goes|go|went) ",
  " (goes|went|read) (,|hi|hello|hey|my|i'm)$",
  "(^(was|were|be)|'s|'m|'re) like ",
);

/** What a speaker says in their own voice: without quotations, reported speech and hesitations. */
export function ownSentences(text: string): Sentence[] {
  const sentences = sentencesOf(withoutQuotations(text.replaceAll("’", "'")));
  // Without quotation marks nothing shows where a report ends, so it is taken to run through the next sentence.
  const reports = sentences.map((sentence) => sentence.findIndex(opensReport));
  return sentences.flatMap((sentence, index) => {
    if ((reports[index - 1] ?? -1) >= 0) return [];
    const report = reports[index] ?? -1;
    if (report < 0) return [sentence];
    // In "I'm Dana, she said" the report comes first.
    return sentence[report - 2] === "," && sentence.length === report + 2
      ? []
      : [sentence.slice(0, report + 1)];
  });
}

function withoutQuotations(text: string): string[] {
  const tokens: string[] = [];
  let closing: RegExp | undefined;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const opensSingle =
      /^['‘]$/.test(token) && /^\s?.\p{Lu}/u.test(text.slice(Math.max(0, index - 1), index + 2));
    if (closing) closing = closing.test(token) ? undefined : closing;
    else if (/^["“]$/.test(token) || opensSingle) {
      closing = opensSingle ? /^'$/ : /^["”]$/;
      tokens.push("quotation", ".");
    } else if (!/^[”‘']$/.test(token) && !FILLER.test(token)) tokens.push(token);
  }
  return tokens;
}

function sentencesOf(tokens: string[]): Sentence[] {
  const sentences: Sentence[] = [];
  let open: Sentence = [];
  const close = (mark: string): void => {
    if (open.at(-1) === ",") open.pop();
    if (open.length > 0) sentences.push([...open, mark]);
    open = [];
  };
  for (const token of tokens) {
    if (token === "." && ABBREVIATION.test(open.at(-1) ?? "")) continue;
    if (/^[.?!…]/.test(token)) close(token.includes("?") ? "?" : ".");
    else if (/^[\p{L}\p{N}]/u.test(token)) open.push(token);
    else if (open.length > 0 && open.at(-1) !== ",") open.push(",");
  }
  close(".");
  return sentences;
}

function opensReport(word: string, index: number, sentence: Sentence): boolean {
  // "As I said," reports nothing.
  if (/^(as|like)$/i.test(sentence[index - 2] ?? "")) return false;
  const phrase = `${sentence[index - 1] ?? ""} ${word} ${sentence[index + 1] ?? ""}`;
  return REPORTING.has(word.toLowerCase()) || REPORTING_PHRASE.test(phrase.toLowerCase());
}
