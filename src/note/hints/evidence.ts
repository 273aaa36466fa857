import type { Mention } from "./mentions.ts";
import * as says from "./phrases.ts";

/** All that one voice says before another speaks. */
export interface Turn {
  voice: string;
  mentions: Mention[];
  /** This voice has not been heard before. */
  isFirst: boolean;
  /** Only two voices are heard in the whole conversation. */
  inDialogue: boolean;
  /** It opens with "he" or "she", as when someone answers for a child or a pet. */
  isAboutAnother: boolean;
}

/** The weight that a hint takes. */
export const ENOUGH = 4;

/** What each kind of evidence weighs: for a listed first name, and for a word that may be none. */
const WEIGHTS = {
  "states their name": [8, 8],
  "introduces themselves": [6, 6],
  "names themselves": [6, 2],
  "may name themselves": [2, 0],
  "is introduced, then first speaks": [4, 3],
  "is greeted or asked, then first speaks": [4, 3],
  "may be introduced, then first speaks": [2, 1],
  "is named in full, then first speaks": [2, 1],
  "is asked and answers, in a dialogue": [4, 1],
  "is asked and answers": [3, 1],
  "is greeted back, in a dialogue": [4, 2],
  "is greeted or thanked in reply": [2, 1],
  "precedes a newcomer's greeting": [1, 0],
  "is addressed, in a dialogue": [1.5, 0],
  "is addressed between two turns": [1, 0],
} as const;

/** That a voice bears the name that is mentioned. */
export interface Evidence {
  voice: string;
  mention: Mention;
  weight: number;
}

/** How many words and marks of a turn may follow a name that bears on the next turn. */
const REACH = { address: 30, introduction: 70 };

export function evidenceIn(turns: Turn[]): Evidence[] {
  return turns.flatMap((turn, index) => [
    ...turn.mentions.flatMap((mention) => found(says.selfNaming(mention), turn, mention)),
    ...fromIntroduction(turn, turns[index + 1]),
    ...fromAddress(turn, turns[index - 1], turns[index + 1]),
  ]);
}

function found(kind: keyof typeof WEIGHTS | undefined, { voice }: Turn, mention: Mention): Evidence[] {
  const weight = kind && WEIGHTS[kind][mention.wordClass === "unlisted" ? 1 : 0];
  return weight ? [{ voice, mention, weight }] : [];
}

/** Someone is introduced, and then speaks for the first time. */
function fromIntroduction(turn: Turn, next: Turn | undefined): Evidence[] {
  if (!next?.isFirst || next.isAboutAnother) return [];
  const named = turn.mentions.filter(
    (other) => other.toEnd <= REACH.introduction && !says.isOwnName(other) && !says.isAffiliation(other),
  );
  const presented = named.findLast(says.presents);
  const mention = presented ?? named.findLast(says.mayPresent);
  // Where several are named, nothing says who speaks first.
  if (!mention || named.some((other) => other.key !== mention.key && maySpeakNext(other))) return [];
  const kind = presented ? "is introduced, then first speaks" : "may be introduced, then first speaks";
  const inFull = mention.hasSurname ? found("is named in full, then first speaks", next, mention) : [];
  return [...found(kind, next, mention), ...inFull];
}

function maySpeakNext(mention: Mention): boolean {
  // "Thanks, Ben", at the start of a turn, looks back to the last one.
  if (says.addresses(mention)) return !(mention.fromStart <= says.OPENING && says.isCourtesy(mention));
  return mention.wordClass !== "unlisted" || /\band$/.test(mention.before);
}

/** Someone is addressed, and answers or has just spoken. */
function fromAddress(turn: Turn, previous: Turn | undefined, next: Turn | undefined): Evidence[] {
  const addressed = turn.mentions.filter(says.addresses);
  const answer = next?.isAboutAnother ? undefined : next;
  return addressed.flatMap((mention) => {
    const opens = previous && mention.fromStart <= says.OPENING;
    const closes = answer && mention === addressed.at(-1) && mention.toEnd <= REACH.address;
    const asked = closes && says.asks(mention);
    // A newcomer who opens with a greeting is returning one.
    const greetsBack = opens && turn.isFirst && says.greets(mention);
    const welcomes = closes && says.greets(mention) && !greetsBack;

    if ((asked || welcomes) && answer.isFirst)
      return found("is greeted or asked, then first speaks", answer, mention);
    if (greetsBack && turn.inDialogue) return found("is greeted back, in a dialogue", previous, mention);
    // Whoever gave a newcomer the floor is often not the one whom they greet.
    if (greetsBack && next?.voice !== previous.voice)
      return found("precedes a newcomer's greeting", previous, mention);
    if (opens && says.isCourtesy(mention)) return found("is greeted or thanked in reply", previous, mention);
    if (asked && turn.inDialogue) return found("is asked and answers, in a dialogue", answer, mention);
    if (asked) return found("is asked and answers", answer, mention);
    if (!answer || answer.voice !== previous?.voice) return [];
    const kind = turn.inDialogue ? "is addressed, in a dialogue" : "is addressed between two turns";
    return found(kind, answer, mention);
  });
}
