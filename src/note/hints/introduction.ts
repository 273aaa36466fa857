// Someone is introduced, and then speaks for the first time.
import { addresses, looksBack } from "./address.ts";
import { type Evidence, found, type Turn } from "./evidence.ts";
import type { Mention } from "./mentions.ts";
import { anyOf, CLAUSE, THIS_IS, WELCOME } from "./phrases.ts";
import { isOwnName } from "./self.ts";

/** How many words and marks may follow the name, to say who that is. */
const REACH = 70;

export function fromIntroduction(turn: Turn, next: Turn | undefined): Evidence[] {
  if (!next?.isFirst || next.isAboutAnother) return [];
  const named = turn.mentions.filter(
    (mention) => mention.toEnd <= REACH && !isOwnName(mention) && !isAffiliation(mention),
  );
  const presented = named.findLast(presents);
  const mention = presented ?? named.findLast(mayPresent);
  // Where several are named, nothing says who speaks first.
  if (!mention || named.some((other) => other.key !== mention.key && maySpeakNext(other))) return [];
  const kind = presented ? "is introduced, then first speaks" : "may be introduced, then first speaks";
  const inFull = mention.hasSurname ? [found("is named in full, then first speaks", next, mention)] : [];
  return [found(kind, next, mention), ...inFull];
}

function maySpeakNext(mention: Mention): boolean {
  const isPerson = mention.standing !== "unlisted" || addresses(mention) || /\band$/.test(mention.before);
  return isPerson && !looksBack(mention);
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

/** "We're joined by Dana Reyes." "I'll hand over to Dana." */
function presents({ before, after }: Mention): boolean {
  if (after.startsWith("?")) return false;
  return (
    HANDS_OVER.test(before) || PRESENTS.test(before) || (THIS_IS.test(before) && /^, (my|our) /.test(after))
  );
}

/** "We have Dana", "This is Dana": the words of an introduction, and of much else. */
function mayPresent({ before, after, inQuestion }: Mention): boolean {
  return !inQuestion && MAY_PRESENT.test(before) && ENDS_PRESENTING.test(after);
}

const PERSON_FOLLOWS = /\b(question\b.* from|line of|(here|talking|speaking) with)$/;

/** The firm or the town in "Dana Reyes from Morgan Stanley". */
function isAffiliation({ before }: Mention): boolean {
  return /\b(at|in|on|the|for|about|from|of|with)$/.test(before) && !PERSON_FOLLOWS.test(before);
}
