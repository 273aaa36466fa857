// What the words around a name show it to be. Each pattern reads the few words that a mention holds.
import type { Mention } from "./mentions.ts";

const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join("|"));

const WELCOME = "(?<!you're |are |very |most )welcome";
const HELLO = `(hi|hello|hey|hiya|howdy|${WELCOME}( back)?|(good |(?<=^|, ))(morning|afternoon|evening))`;
const THANKS = "(thanks|thank you|cheers)";
const LEAD_IN = "(and|so|but|well|oh|ok|okay|alright|right|now|yes|yeah|no|sure|sorry|also|then|actually)";
/** Where a statement of one's own can begin, unlike after "if" or "she thinks". */
const CLAUSE = `(^|, )(${LEAD_IN} )?(${HELLO} ((there|all|everyone|everybody|guys) )?)?`;
const GREETING = anyOf(`\\b${HELLO}\\b`, "\\bto meet you\\b");

const MY_NAME_IS = anyOf(
  `${CLAUSE}my (first )?name('s| is)( ,)?$`,
  `${CLAUSE}(you can|please|just) call me$`,
);

/** "My name is Dana." Nothing but a name can stand there. */
export function statesName({ before, after }: Mention): boolean {
  return MY_NAME_IS.test(before) && !after.startsWith("?");
}

const I_AM = anyOf(
  `${CLAUSE}(i'm|i am|it's me)( ,)?$`,
  `${CLAUSE}(i'm|i am|it's me ,|this is) your (\\S+ ){0,2}(co-)?host( \\S+){0,3} ,$`,
  "\\b(have|is|it's) myself ,$",
);
const THIS_IS = anyOf(`${CLAUSE}(this is|it's)$`);
const ENDS_NAME = /^([.,]|(and|from|with|here|by the way|i|i'm|nice|your)\b)/;
const ON_THE_LINE = /^(here|speaking|calling) ([.,]|from|with|again)/;
const ABOUT_ANOTHER = /^, (my|our|the|a|an|who|s?he)\b/;

/** "I'm Dana", "Hello, this is Dana", "Dana here." */
export function namesSelf(mention: Mention): boolean {
  const { before, after, opening, standing, hasSurname, inQuestion, fromStart } = mention;
  if (I_AM.test(before)) return ENDS_NAME.test(after) && (standing !== "name or adjective" || hasSurname);
  if (inQuestion) return false;
  if (ON_THE_LINE.test(after)) return THIS_IS.test(before) || (fromStart < 8 && /(^|,)$/.test(before));
  // Without a greeting, "this is Dana" as often shows someone else.
  const greeted = GREETING.test(fromStart < 8 ? opening : before);
  return THIS_IS.test(before) && greeted && ENDS_NAME.test(after) && !ABOUT_ANOTHER.test(after);
}

/** "Hi, I'm Priya" and "I'm Priya Nair" give a name even where no list holds it. "Hi, this is Acme" does not. */
export function namesSelfFormally({ before, opening, after, hasSurname }: Mention): boolean {
  return I_AM.test(before) && (hasSurname || GREETING.test(opening) || GREETING.test(after));
}

/** "This is Dana", with nothing to show whether the speaker is meant. */
export function mayNameSelf({ before, after, inQuestion }: Mention): boolean {
  return before.endsWith("this is") && THIS_IS.test(before) && !inQuestion && !ABOUT_ANOTHER.test(after);
}

export const isOwnName = (mention: Mention): boolean => statesName(mention) || namesSelf(mention);

const SALUTED = anyOf(`(^| )(${HELLO}|${THANKS})( ,)?$`);
const SET_OFF = anyOf("^$", ",$", `^${LEAD_IN}$`);
const TO_YOU = anyOf(
  "\\b(you|your|yourself|welcome)\\b",
  "\\b(how's it going|what's up|what is up|say hi|say hello|tell us|tell me|go ahead)\\b",
);
const IN_A_LIST = /^, (\S+ ){1,2}(,|and|or) |^, (and|or) /;
const DESCRIBED = /^, (who|which|whose|s?he|my|our|his|her|their)\b/;
const APPOSITION = /\b(my|our|his|her|their|your) (\S+ )?\S+ ,$/;

/** Spoken to, not about: "Thanks, Dana." "Dana, what do you think?" */
export function addresses({ before, after, hasSurname }: Mention): boolean {
  if (SALUTED.test(before)) return /^([.,?]|and |for )/.test(after);
  if (hasSurname || !SET_OFF.test(before) || !/^[.,?]/.test(after) || DESCRIBED.test(after)) return false;
  // A name alone is as often an answer, an echo, or a call to a child or a pet.
  if (before === "" && after.length === 1) return false;
  return TO_YOU.test(after) || !(IN_A_LIST.test(after) || APPOSITION.test(before));
}

export const greets = ({ before }: Mention): boolean => GREETING.test(before);

const COURTESY = anyOf(GREETING.source, `\\b${THANKS}\\b`, "\\b(good|great) question\\b");

/** A greeting or thanks, on either side of the name. */
export function isCourtesy({ before, after }: Mention): boolean {
  return COURTESY.test(before) || COURTESY.test(after.split(" ", 4).join(" "));
}

const OPENS_QUESTION = /(^|, )(and |so )?(what|how|why|when|where|who|which)\b/;

/** The sentence wants an answer from the one who is named. */
export function asks({ inQuestion, before, after }: Mention): boolean {
  if (!inQuestion) return /^, (\S+ )?(welcome|say|tell|go ahead|over to you)\b/.test(after);
  return [before, after].some((side) => TO_YOU.test(side) || OPENS_QUESTION.test(side));
}

const HANDS_OVER = anyOf(
  "\\b(turn|hand|pass)(ing)? .*\\b(over|back|floor|call) to( \\S+){0,5}$",
  `${CLAUSE}over to( you ,)?$`,
  "\\b(first|next|last|final|another) question\\b.* from( the)?( line of)?$",
);
const PRESENTS = anyOf(
  "\\b(i'm|i am|we're|we are) (\\S+ ){0,2}joined\\b",
  "\\b(joining|with) (me|us)\\b.* (is|,)( mr| ms| dr)?$",
  "\\b(guest|co-host|panelist)\\b.* (is|it's|,)( mr| ms| dr)?$",
  `(\\b(introduce|${WELCOME}|you to meet)|(^|, )meet)( back| you to)?( (my|our) (\\S+ )?\\S+)?( ,)?$`,
  `${CLAUSE}this is (my|our) (\\S+ )?\\S+( ,)?$`,
);
const MAY_PRESENT = anyOf(
  "\\bwe('ve)?( also)? (have|got)$",
  "\\b(i'm|i am|we're|we are) (here|talking|speaking) (with|to)$",
  `${CLAUSE}this is$`,
  "\\b(joining|guest)\\b",
);

const ENDS_PRESENTING = /^([.,]|(here|with|from|on the|joining|today|who|also|again|back)\b)/;

/** "We're joined by Dana Reyes." "I'll hand over to Dana." */
export function presents(mention: Mention): boolean {
  const { before, after } = mention;
  if (after.startsWith("?") || isAffiliation(mention)) return false;
  return (
    HANDS_OVER.test(before) || PRESENTS.test(before) || (THIS_IS.test(before) && /^, (my|our) /.test(after))
  );
}

/** "We have Dana", "This is Dana": the words of an introduction, and of much else. */
export function mayPresent(mention: Mention): boolean {
  const { before, after, inQuestion } = mention;
  return !inQuestion && !isAffiliation(mention) && MAY_PRESENT.test(before) && ENDS_PRESENTING.test(after);
}

const PERSON_FOLLOWS = /\b(question\b.* from|line of|(here|talking|speaking) with)$/;

/** The firm or the town in "Dana Reyes from Morgan Stanley". */
export function isAffiliation({ before }: Mention): boolean {
  return /\b(at|in|on|the|for|about|from|of|with)$/.test(before) && !PERSON_FOLLOWS.test(before);
}
