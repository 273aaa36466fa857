import { anyOf, type Mention } from "./mentions.ts";

// What the words around a name say: that it is the speaker's own, or that its bearer is spoken to or introduced.

/** How near the start of its turn a name must be to bear on the turn before. */
export const OPENING = 10;

const WELCOME = "(?<!you're |are |very |most )welcome";
const HELLO = `(hi|hello|hey|hiya|howdy|${WELCOME}( back)?|(good |(?<=^|, ))(morning|afternoon|evening))`;
const THANKS = "(thanks|thank you|cheers)";
const LEAD_IN = "(and|so|but|well|oh|ok|okay|alright|right|now|yes|yeah|no|sure|sorry|also|then|actually)";
/** Where a statement of one's own can begin, unlike after "if" or "she thinks". */
const CLAUSE = `(^|, )(${LEAD_IN} )?(${HELLO} ((there|all|everyone|everybody|guys) )?)?`;
const GREETING = anyOf(`\\b${HELLO}\\b`, "\\bto meet you\\b");
const THIS_IS = anyOf(`${CLAUSE}(this is|it's)$`);

const MY_NAME_IS = anyOf(
  `${CLAUSE}my (first )?name('s| is)( ,)?$`,
  `${CLAUSE}(you can|please|just) call me$`,
);
const I_AM = anyOf(
  `${CLAUSE}(i'm|i am|it's me)( ,)?$`,
  `${CLAUSE}(i'm|i am|it's me ,|this is) your (\\S+ ){0,2}(co-)?host( \\S+){0,3} ,$`,
  "\\b(have|is|it's) myself ,$",
);
const ENDS_NAME = /^([.,]|(and|but|the|from|with|here|by the way|i|i'm|nice|your)\b)/;
const FORMAL_ENDING = anyOf("^(, )?(from|by the way) ", GREETING.source);
const ON_THE_LINE = /^(here|speaking|calling) ([.,]|from|with|again)/;
const ABOUT_ANOTHER = /^, (my|our|the|a|an|who|s?he)\b/;

/** How the speaker gives this name as their own, if they do. The surest way comes first. */
export function selfNaming(mention: Mention) {
  const { before, after, hasSurname, inQuestion } = mention;
  if (MY_NAME_IS.test(before) && !after.startsWith("?")) return "states their name";
  if (namesSelf(mention)) {
    // "Hi, I'm Priya" and "I'm Priya Nair" give a name even where no list holds it. "Hi, this is Acme" does not.
    const isFormal = hasSurname || followsGreeting(mention) || FORMAL_ENDING.test(after);
    return I_AM.test(before) && isFormal ? "introduces themselves" : "names themselves";
  }
  // "This is Dana", with nothing to show whether the speaker is meant.
  const isThisIs = before.endsWith("this is") && THIS_IS.test(before);
  return isThisIs && !inQuestion && !ABOUT_ANOTHER.test(after) ? "may name themselves" : undefined;
}

export function isOwnName(mention: Mention): boolean {
  return ![undefined, "may name themselves"].includes(selfNaming(mention));
}

/** "I'm Dana", "Hello, this is Dana", "Dana here." */
function namesSelf(mention: Mention): boolean {
  const { before, after, wordClass, hasSurname, inQuestion, fromStart } = mention;
  if (I_AM.test(before)) return ENDS_NAME.test(after) && (wordClass !== "name or adjective" || hasSurname);
  if (inQuestion) return false;
  if (ON_THE_LINE.test(after)) return THIS_IS.test(before) || (fromStart <= OPENING && /(^|,)$/.test(before));
  if (before === "this is" && fromStart === 2 && after.startsWith("from ")) return true;
  // Without a greeting, "this is Dana" as often shows someone else.
  if (!followsGreeting(mention)) return false;
  return THIS_IS.test(before) && ENDS_NAME.test(after) && !ABOUT_ANOTHER.test(after);
}

function followsGreeting({ before, opening, fromStart }: Mention): boolean {
  return GREETING.test(fromStart <= OPENING ? opening : before);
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
const COURTESY = anyOf(GREETING.source, `\\b${THANKS}\\b`, "\\b(good|great) question\\b");
const OPENS_QUESTION = /(^|, )(and |so )?(what|how|why|when|where|who|which)\b/;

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

export const greets = ({ before }: Mention): boolean => GREETING.test(before);

/** A greeting or thanks, on either side of the name. */
export function isCourtesy({ before, after }: Mention): boolean {
  return COURTESY.test(before) || COURTESY.test(after.split(" ", 4).join(" "));
}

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
  `${CLAUSE}(this is|here is|here's)$`,
  "\\b(joining|guest)\\b",
);
const ENDS_PRESENTING = /^([.,]|(here|with|from|on the|joining|today|who|also|again|back)\b)/;
const PERSON_FOLLOWS = /\b(question\b.* from|line of|(here|talking|speaking) with)$/;

/** "We're joined by Dana Reyes." "I'll hand over to Dana." */
export function presents({ before, after }: Mention): boolean {
  if (after.startsWith("?")) return false;
  const isRelation = THIS_IS.test(before) && /^, (my|our) /.test(after);
  return HANDS_OVER.test(before) || PRESENTS.test(before) || isRelation;
}

/** "We have Dana", "This is Dana": the words of an introduction, and of much else. */
export function mayPresent({ before, after, inQuestion }: Mention): boolean {
  return !inQuestion && MAY_PRESENT.test(before) && ENDS_PRESENTING.test(after);
}

/** The firm or the town in "Dana Reyes from Morgan Stanley". */
export function isAffiliation({ before }: Mention): boolean {
  return /\b(at|in|on|the|for|about|from|of|with)$/.test(before) && !PERSON_FOLLOWS.test(before);
}
