import { classOf, nameKey, type WordClass } from "./lexicon.ts";

/** A word that may be a first name, where it was said. */
export interface Mention {
  name: string;
  key: string;
  wordClass: WordClass;
  hasSurname: boolean;
  /** Its capital may be only the sentence's. */
  opensSentence: boolean;
  /** The words on either side in its sentence, in lower case. They are few, so every pattern is quick. */
  before: string;
  after: string;
  inQuestion: boolean;
  /** The first words of the turn. */
  opening: string;
  /** How many words and marks of the turn come before it, and after it. */
  fromStart: number;
  toEnd: number;
}

/** A sentence as words and marks. Every pause is ",", and its end is ".", or "?" for a question. */
type Sentence = string[];

export const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join("|"));

const WINDOW = 14;
const CAPITALISED = /^\p{Lu}(?!\p{Lu}+$)[\p{L}\p{M}-]+$|^\p{Lu}'\p{Lu}\p{L}+$/u;
const ACRONYM = /^\p{Lu}+$/u;
const TITLE = /^(mr|mrs|ms|miss|mister|dr|doctor|prof|professor|st|saint|aunt|auntie|uncle)$/i;

export function mentionsIn(text: string): Mention[] {
  const sentences = ownSentences(text);
  const length = sentences.reduce((sum, sentence) => sum + sentence.length, 0);
  const opening = plain(sentences.slice(0, 2).flat().slice(0, WINDOW));
  const mentions: Mention[] = [];
  let passed = 0;
  for (const sentence of sentences) {
    for (const [at, name] of sentence.entries()) {
      if (!CAPITALISED.test(name) || isSurname(sentence, at)) continue;
      const end = endOfName(sentence, at);
      const wordClass = classIn(sentence, at, end);
      if (wordClass === "word" || wordClass === "never") continue;
      mentions.push({
        ...{ name, key: nameKey(name), wordClass, opening },
        hasSurname: end > at + 1,
        opensSentence: at === 0,
        before: plain(sentence.slice(Math.max(0, at - WINDOW), at)),
        after: plain(sentence.slice(end, end + WINDOW)),
        inQuestion: sentence.at(-1) === "?",
        fromStart: passed + at,
        toEnd: length - passed - end,
      });
    }
    passed += sentence.length;
  }
  return mentions;
}

const plain = (words: string[]): string => words.join(" ").toLowerCase();

/** What a word may be, given its neighbours. */
function classIn(sentence: Sentence, at: number, end: number): WordClass {
  const [first = "never", ...rest] = sentence.slice(at, end).map(classOf);
  // "Roman Catholic" is nobody, and "Dr Lee" gives no first name.
  if (rest.includes("never") || (rest.length === 0 && TITLE.test(sentence[at - 1] ?? ""))) return "never";
  // A surname can make a name of a word, as in "I'm River Okafor".
  return first === "word" && at > 0 && rest[0] === "unlisted" ? "unlisted" : first;
}

function isSurname(sentence: Sentence, at: number): boolean {
  const previous = sentence[at - 1] ?? "";
  if (!/^\p{Lu}[^']*$/u.test(previous) || previous === "I" || TITLE.test(previous)) return false;
  // "Thanks Dana" and "CEO Dana Reyes" begin a name, where "Lee Morgan" and "JP Morgan" end one.
  if (ACRONYM.test(previous)) return !/^C.O$/.test(previous);
  return at > 1 || classOf(previous) === "name";
}

function endOfName(sentence: Sentence, at: number): number {
  const following = sentence.slice(at + 1, at + 4);
  const other = following.findIndex((word) => !/^\p{Lu}/u.test(word) || /^I$|^I'|'s$/.test(word));
  return at + 1 + (other < 0 ? following.length : other);
}

const TOKEN =
  /[\p{L}\p{N}][\p{L}\p{M}\p{N}]{0,40}(?:['-][\p{L}\p{M}\p{N}]{1,20}){0,3}|[.?!…]+|[,;:()–—-]|["“”‘']/gu;
const FILLER = /^(u[mh]|erm?)$/i;
const ABBREVIATION = /^(Mr|Mrs|Ms|Dr|Prof|St|[A-HJ-Z])$/;
const REPORTING = anyOf(
  "^(said|says|saying|asked|asks|told|tells|wrote|writes|reads|replied|answered|announced|introduced)$",
  "^(shouted|yelled|screamed|whispered|sang|typed|texted|quote|pretend|imagine)$",
);
/** Words that report only in some company. Each pattern reads the word before, the word, and the word after. */
const REPORTING_PHRASE = anyOf(
  "(^(i|you|s?he|they|we|just|would|could|can|will|then)|'d|'ll) say ",
  "^(s?he|they) (goes|go|went) ",
  " (goes|went|read) (,|hi|hello|hey|my|i'm)$",
  "(^(was|were|be)|'s|'m|'re) like ",
);

/** What a speaker says in their own voice: without quotations, reported speech and hesitations. */
function ownSentences(text: string): Sentence[] {
  const sentences = sentencesOf(withoutQuotations(text.replaceAll("’", "'")));
  // Without quotation marks nothing shows where a report ends, so it is taken to run through the next sentence.
  const reports = sentences.map((sentence) => sentence.findIndex(opensReport));
  return sentences.flatMap((sentence, index) => {
    if ((reports[index - 1] ?? -1) >= 0) return [];
    const report = reports[index] ?? -1;
    if (report < 0) return [sentence];
    // In "I'm Dana, she said" the report comes first.
    const isAllReported = sentence[report - 2] === "," && sentence.length === report + 2;
    return isAllReported ? [] : [sentence.slice(0, report + 1)];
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
  return REPORTING.test(word.toLowerCase()) || REPORTING_PHRASE.test(phrase.toLowerCase());
}
