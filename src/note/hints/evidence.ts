import type { Mention } from "./mentions.ts";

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

export type Kind = keyof typeof WEIGHTS;

export interface Evidence {
  kind: Kind;
  weight: number;
  voice: string;
  mention: Mention;
}

export function found(kind: Kind, { voice }: Turn, mention: Mention): Evidence {
  return { kind, weight: WEIGHTS[kind][mention.standing === "unlisted" ? 1 : 0], voice, mention };
}
