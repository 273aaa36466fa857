// Someone introduces themselves.
import { type Evidence, found, type Turn } from "./evidence.ts";
import { type Mention, OPENING } from "./mentions.ts";
import { anyOf, CLAUSE, GREETING, THIS_IS } from "./phrases.ts";

export function fromSelfNaming(turn: Turn): Evidence[] {
  return turn.mentions.flatMap((mention) => {
    if (statesName(mention)) return found("states their name", turn, mention);
    if (namesSelf(mention))
      return found(namesSelfFormally(mention) ? "introduces themselves" : "names themselves", turn, mention);
    return mayNameSelf(mention) ? found("may name themselves", turn, mention) : [];
  });
}

const MY_NAME_IS = anyOf(
  `${CLAUSE}my (first )?name('s| is)( ,)?$`,
  `${CLAUSE}(you can|please|just) call me$`,
);

/** "My name is Dana." Nothing but a name can stand there. */
function statesName({ before, after }: Mention): boolean {
  return MY_NAME_IS.test(before) && !after.startsWith("?");
}

const I_AM = anyOf(
  `${CLAUSE}(i'm|i am|it's me)( ,)?$`,
  `${CLAUSE}(i'm|i am|it's me ,|this is) your (\\S+ ){0,2}(co-)?host( \\S+){0,3} ,$`,
  "\\b(have|is|it's) myself ,$",
);
const ENDS_NAME = /^([.,]|(and|but|the|from|with|here|by the way|i|i'm|nice|your)\b)/;
const FORMAL_ENDING = anyOf("^(, )?(from|by the way) ", GREETING.source);
const ON_THE_LINE = /^(here|speaking|calling) ([.,]|from|with|again)/;
const ABOUT_ANOTHER = /^, (my|our|the|a|an|who|s?he)\b/;

/** "I'm Dana", "Hello, this is Dana", "Dana here." */
function namesSelf(mention: Mention): boolean {
  const { before, after, standing, hasSurname, inQuestion, fromStart } = mention;
  if (I_AM.test(before)) return ENDS_NAME.test(after) && (standing !== "name or adjective" || hasSurname);
  if (inQuestion) return false;
  if (ON_THE_LINE.test(after)) return THIS_IS.test(before) || (fromStart <= OPENING && /(^|,)$/.test(before));
  if (before === "this is" && fromStart === 2 && after.startsWith("from ")) return true;
  // Without a greeting, "this is Dana" as often shows someone else.
  return (
    THIS_IS.test(before) && followsGreeting(mention) && ENDS_NAME.test(after) && !ABOUT_ANOTHER.test(after)
  );
}

/** "Hi, I'm Priya" and "I'm Priya Nair" give a name even where no list holds it. "Hi, this is Acme" does not. */
function namesSelfFormally(mention: Mention): boolean {
  return (
    I_AM.test(mention.before) &&
    (mention.hasSurname || followsGreeting(mention) || FORMAL_ENDING.test(mention.after))
  );
}

function followsGreeting({ before, opening, fromStart }: Mention): boolean {
  return GREETING.test(fromStart <= OPENING ? opening : before);
}

/** "This is Dana", with nothing to show whether the speaker is meant. */
export function mayNameSelf({ before, after, inQuestion }: Mention): boolean {
  return before.endsWith("this is") && THIS_IS.test(before) && !inQuestion && !ABOUT_ANOTHER.test(after);
}

export const isOwnName = (mention: Mention): boolean => statesName(mention) || namesSelf(mention);
