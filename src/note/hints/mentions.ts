import { nameKey, type Standing, standingOf } from "./lexicon.ts";
import { ownSentences, type Sentence } from "./sentences.ts";

/** A word that may be a first name, where it was said. */
export interface Mention {
  name: string;
  key: string;
  standing: Standing;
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

// How near the edge of its turn a name must be to bear on the neighbouring turn.
export const OPENING = 10;
export const CLOSING = 30;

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
      const standing = standingIn(sentence, at, end);
      if (standing === "word" || standing === "never") continue;
      mentions.push({
        ...{ name, key: nameKey(name), standing, opening },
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
function standingIn(sentence: Sentence, at: number, end: number): Standing {
  const [first = "never", ...rest] = sentence.slice(at, end).map(standingOf);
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
  return at > 1 || standingOf(previous) === "name";
}

function endOfName(sentence: Sentence, at: number): number {
  const following = sentence.slice(at + 1, at + 4);
  const other = following.findIndex((word) => !/^\p{Lu}/u.test(word) || /^I$|^I'|'s$/.test(word));
  return at + 1 + (other < 0 ? following.length : other);
}
