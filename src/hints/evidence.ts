import * as cue from "./cues.ts";
import type { Mention } from "./mentions.ts";

/** All that one voice says before another speaks. */
export interface Turn {
  voice: string;
  mentions: Mention[];
  /** This voice has not been heard before. */
  isFirst: boolean;
  /** Only two voices are heard in the whole conversation. */
  inDialogue: boolean;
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
  "is asked by the only other voice, and answers": [4, 1],
  "is asked, and answers": [3, 1],
  "is greeted in return by the only other voice": [4, 2],
  "is greeted or thanked in reply": [2, 1],
  "speaks before a newcomer's greeting": [1, 0],
  "is addressed between two turns": [1, 0],
} as const;

type Kind = keyof typeof WEIGHTS;

export interface Evidence {
  kind: Kind;
  weight: number;
  voice: string;
  mention: Mention;
}

// In words and marks: how near the edge of its turn a name must be to bear on the neighbouring turn.
const OPENING = 10;
const CLOSING = 30;
const INTRODUCTION = 70;

/** What one turn tells about its own speaker, and about those who speak before and after it. */
export function evidenceIn(turn: Turn, previous: Turn | undefined, next: Turn | undefined): Evidence[] {
  const others = turn.mentions.filter((mention) => !cue.isOwnName(mention));
  const addressed = others.filter(cue.addresses);
  return [
    ...turn.mentions.filter(cue.isOwnName).map((mention) => found(selfNaming(mention), turn, mention)),
    ...others.filter(cue.mayNameSelf).map((mention) => found("may name themselves", turn, mention)),
    ...addressed.flatMap(
      (mention) => address(mention, mention === addressed.at(-1), [previous, turn, next]) ?? [],
    ),
    ...(next?.isFirst ? introduction(others, next) : []),
  ].filter(({ weight }) => weight > 0);
}

function address(
  mention: Mention,
  isLast: boolean,
  [previous, turn, next]: [Turn | undefined, Turn, Turn | undefined],
): Evidence | undefined {
  const opens = previous && mention.fromStart <= OPENING;
  const closes = next && isLast && mention.toEnd <= CLOSING;
  const asks = cue.asks(mention);
  // A newcomer who opens with a greeting is returning one.
  const greetsBack = opens && turn.isFirst && cue.greets(mention);
  const welcomes = cue.greets(mention) && !greetsBack;

  if (closes && next.isFirst && (asks || welcomes))
    return found("is greeted or asked, then first speaks", next, mention);
  if (greetsBack && turn.inDialogue)
    return found("is greeted in return by the only other voice", previous, mention);
  // Whoever gave a newcomer the floor is often not the one whom they greet.
  if (greetsBack && next?.voice !== previous.voice)
    return found("speaks before a newcomer's greeting", previous, mention);
  if (opens && cue.isCourtesy(mention)) return found("is greeted or thanked in reply", previous, mention);
  if (closes && asks && turn.inDialogue)
    return found("is asked by the only other voice, and answers", next, mention);
  if (closes && asks) return found("is asked, and answers", next, mention);
  if (next && next.voice === previous?.voice) return found("is addressed between two turns", next, mention);
  return undefined;
}

function selfNaming(mention: Mention): Kind {
  if (cue.statesName(mention)) return "states their name";
  return cue.namesSelfFormally(mention) ? "introduces themselves" : "names themselves";
}

function introduction(mentions: Mention[], newcomer: Turn): Evidence[] {
  const closing = mentions.filter((mention) => mention.toEnd <= INTRODUCTION && !cue.isAffiliation(mention));
  const presented = closing.findLast(cue.presents);
  const mention = presented ?? closing.findLast(cue.mayPresent);
  // Where several are named, nothing says who speaks first. An opening "Thanks, Ben" looks back.
  const isRival = (other: Mention): boolean =>
    other.key !== mention?.key &&
    (other.standing !== "unlisted" || cue.addresses(other) || /\band$/.test(other.before)) &&
    !(other.fromStart <= OPENING && cue.addresses(other) && cue.isCourtesy(other));
  if (!mention || closing.some(isRival)) return [];
  const kind = presented ? "is introduced, then first speaks" : "may be introduced, then first speaks";
  const inFull = mention.hasSurname ? [found("is named in full, then first speaks", newcomer, mention)] : [];
  return [found(kind, newcomer, mention), ...inFull];
}

function found(kind: Kind, { voice }: Turn, mention: Mention): Evidence {
  return { kind, weight: WEIGHTS[kind][mention.standing === "unlisted" ? 1 : 0], voice, mention };
}
