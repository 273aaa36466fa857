// Someone is addressed, and answers or has just spoken.
import { type Evidence, found, type Turn } from "./evidence.ts";
import { CLOSING, type Mention, OPENING } from "./mentions.ts";
import { anyOf, GREETING, HELLO, LEAD_IN, THANKS } from "./phrases.ts";
import { isOwnName } from "./self.ts";

export function fromAddress(turn: Turn, previous: Turn | undefined, next: Turn | undefined): Evidence[] {
  const addressed = turn.mentions.filter(addresses);
  return addressed.flatMap((mention) => {
    const opens = previous && mention.fromStart <= OPENING;
    const closes = next && !next.isAboutAnother && mention === addressed.at(-1) && mention.toEnd <= CLOSING;
    const asked = closes && asks(mention);
    // A newcomer who opens with a greeting is returning one.
    const greetsBack = opens && turn.isFirst && greets(mention);
    const welcomes = closes && greets(mention) && !greetsBack;

    if ((asked || welcomes) && next.isFirst)
      return found("is greeted or asked, then first speaks", next, mention);
    if (greetsBack && turn.inDialogue) return found("is greeted back, in a dialogue", previous, mention);
    // Whoever gave a newcomer the floor is often not the one whom they greet.
    if (greetsBack && next?.voice !== previous.voice)
      return found("precedes a newcomer's greeting", previous, mention);
    if (opens && isCourtesy(mention)) return found("is greeted or thanked in reply", previous, mention);
    if (asked && turn.inDialogue) return found("is asked and answers, in a dialogue", next, mention);
    if (asked) return found("is asked and answers", next, mention);
    if (!next || next.isAboutAnother || next.voice !== previous?.voice) return [];
    return found(
      turn.inDialogue ? "is addressed, in a dialogue" : "is addressed between two turns",
      next,
      mention,
    );
  });
}

/** "Thanks, Ben", at the start of a turn, looks back to the last one. */
export function looksBack(mention: Mention): boolean {
  return mention.fromStart <= OPENING && addresses(mention) && isCourtesy(mention);
}

const SALUTED = anyOf(`(^| )(${HELLO}|${THANKS})( ,)?$`);
const SET_OFF = anyOf("^$", ",$", `^${LEAD_IN}$`);
const TO_YOU = anyOf(
  "\\b(you|your|yourself|welcome)\\b",
  "\\b(how's it going|what's up|what is up|say hi|say hello|tell us|tell me|go ahead)\\b",
);
const IN_A_LIST = /^, (\S+ ){1,2}(,|and|or) |^, (and|or) /;
const DESCRIBED = /^, (who|which|whose|s?he|my|our|his|her|their)\b/;
/** "Where are you from, Austin?" */
const PREPOSITION = /\b(from|to|in|at) ,$/;
const APPOSITION = /\b(my|our|his|her|their|your) (\S+ )?\S+ ,$/;

/** Spoken to, not about: "Thanks, Dana." "Dana, what do you think?" */
export function addresses(mention: Mention): boolean {
  const { before, after, hasSurname } = mention;
  if (isOwnName(mention)) return false;
  if (SALUTED.test(before)) return /^([.,?]|and |for )/.test(after);
  if (hasSurname || !SET_OFF.test(before) || !/^[.,?]/.test(after) || DESCRIBED.test(after)) return false;
  if (PREPOSITION.test(before)) return false;
  // A name alone is as often an answer, an echo, or a call to a child or a pet.
  if (before === "" && after.length === 1) return false;
  return TO_YOU.test(after) || !(IN_A_LIST.test(after) || APPOSITION.test(before));
}

const greets = ({ before }: Mention): boolean => GREETING.test(before);

const COURTESY = anyOf(GREETING.source, `\\b${THANKS}\\b`, "\\b(good|great) question\\b");

/** A greeting or thanks, on either side of the name. */
function isCourtesy({ before, after }: Mention): boolean {
  return COURTESY.test(before) || COURTESY.test(after.split(" ", 4).join(" "));
}

const OPENS_QUESTION = /(^|, )(and |so )?(what|how|why|when|where|who|which)\b/;

/** The sentence wants an answer from the one who is named. */
function asks({ inQuestion, before, after }: Mention): boolean {
  if (!inQuestion) return /^, (\S+ )?(welcome|say|tell|go ahead|over to you)\b/.test(after);
  return [before, after].some((side) => TO_YOU.test(side) || OPENS_QUESTION.test(side));
}
