import { DAY } from "../../src/base/time.ts";
import type { Account } from "../fake-omi/account.ts";
import type { Conversation, Fields } from "../fake-omi/index.ts";
import { Random } from "./random.ts";

export const NEW_PER_DAY = 30;

const WORDS = (
  "I you we it's that the a and so but to of in on for with about think know mean need want said going " +
  "could should don't can't maybe really just right okay yeah then before after next last week Thursday " +
  "morning budget kitchen release train meeting quote garden doctor invoice café 15 400 plan call check"
).split(" ");
const TOPICS = ["Budget", "Kitchen", "Release", "Garden", "Trip", "Standup", "Piano", "Hiring", "Küche"];
const KINDS = ["review", "plan", "call", "catch-up", "questions", "decision", "ideas"];
const NAMES = ["Dana", "Priya", "Tom", "Noor", "Marta", "Zoë", "Speaker A"];

/** A believable conversation, the same for the same number. Titles repeat, as real ones do. */
export function talk(number: number, segments: number): Fields {
  const random = new Random(number);
  const guest = random.pick(NAMES);
  return {
    title: `${random.pick(TOPICS)} ${random.pick(KINDS)} with ${guest}, part ${random.below(40)}`,
    overview: `${sentence(random)} ${sentence(random)}\n\n- ${sentence(random)}\n- ${sentence(random)}`,
    action_items: Array.from({ length: random.below(4) }, () => sentence(random)),
    segments() {
      const speech = new Random(~number);
      return Array.from({ length: segments }, (_, line) => ({
        text: sentence(speech),
        speaker_name: line % 2 ? guest : "User",
      }));
    },
  };
}

/** Fills the account as if it had grown at the usual rate until now. Returns the conversations, newest first. */
export function addHistory(omi: Account, count: number, segments = 2): Conversation[] {
  const now = omi.options.clock.now();
  const dated = (number: number): Fields => ({
    ...talk(number, segments),
    created_at: now - ((count - number) * DAY) / NEW_PER_DAY,
  });
  return omi.addMany(count, dated).reverse();
}

/** Hidden rows as Omi stores them: one behind each conversation, and here and there the longest run that it has met. */
export function addHiddenRows(omi: Account): void {
  for (const [position, conversation] of omi.visible().entries())
    omi.addHidden(position % 1000 === 500 ? 158 : 1, conversation);
}

function sentence(random: Random): string {
  const words = Array.from({ length: 3 + random.below(24) }, () => random.pick(WORDS)).join(" ");
  return words[0].toUpperCase() + words.slice(1) + random.pick([".", ".", ".", "?", ", right?"]);
}
