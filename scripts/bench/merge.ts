import type { Draft } from "../../src/note/draft.ts";
import { mergeNote, newNote } from "../../src/note/merge/merge.ts";
import { draftNote } from "../../src/note/render/conversation.ts";
import { conversation } from "../../src/omi/schemas.ts";
import { newConversation } from "../../testbed/fake-omi/fields.ts";
import type { Fields } from "../../testbed/fake-omi/index.ts";
import { talk } from "../../testbed/simulation/talk.ts";
import type { Figure } from "./figure.ts";

type Edit = (turn: string, n: number) => string | string[];

const HEADING = "## Transcript\n\n";

const highlighted = (turn: string): string => turn.replace(/(?<=\*\* )\w+/, "==$&==");

/** What the person does to each turn. An empty list deletes it. */
const EDITS: Record<string, Edit> = {
  "some edited": (turn, n) => {
    if (n % 101 === 70) return [];
    return n % 97 === 50 ? highlighted(turn) : turn;
  },
  "every one edited": highlighted,
};

/** What a merge costs for one very long transcript. */
export function* merge(): Generator<Figure> {
  for (const [how, edit] of Object.entries(EDITS)) {
    const bestOfThree = (turns: number) => Math.min(...[1, 2, 3].map(() => timeMerge(turns, edit)));
    const [small, large] = [5000, 20_000].map(bestOfThree);
    yield {
      what: `A merge of 20,000 turns, ${how}, against 5,000`,
      target: "at most 6 times",
      figure: `${(large / small).toFixed(2)} times: ${large.toFixed(2)} s and ${small.toFixed(2)} s`,
      holds: large <= 6 * small,
    };
  }
}

/** Every tenth turn is "Yeah.". While the person edits, Omi names a speaker and adds a turn. */
function timeMerge(turns: number, edit: Edit): number {
  const spoken = newConversation(fieldsOf(1, turns)).transcript_segments;
  const version = (guest: string, more: string[] = []): Draft => {
    const segments = spoken.map(({ text }, n) => ({
      text: n % 10 === 3 ? "Yeah." : text,
      speaker_name: n % 2 ? guest : "User",
    }));
    return draftOf({ ...fieldsOf(1, 0), segments: [...segments, ...more] });
  };
  const edited = (note: string): string => {
    const [above, transcript] = note.split(HEADING);
    const paragraphs = transcript.trimEnd().split("\n\n");
    const kept = [...paragraphs.slice(0, turns).flatMap(edit), ...paragraphs.slice(turns)];
    return `${above}${HEADING}${kept.join("\n\n")}\n`;
  };
  const body = (note: string): string => note.slice(note.indexOf("## Summary"));

  const { text, lines } = newNote(version("Speaker 1"), 0);
  const [mine, draft] = [edited(text), version("Dana", ["Bye."])];
  if (mine === text) throw new Error("The edits changed nothing.");
  const started = performance.now();
  const merged = mergeNote(mine, draft, 0, lines);
  const seconds = (performance.now() - started) / 1000;
  if (merged.kind !== "merged" || body(merged.text) !== body(edited(newNote(draft, 0).text)))
    throw new Error(`The merge of ${turns} turns gave the wrong note.`);
  return seconds;
}

const fieldsOf = (n: number, turns: number): Fields => ({
  ...talk(n, turns),
  id: `talk-${n}`,
  created_at: "2026-03-05T18:30:00Z",
});

function draftOf(fields: Fields): Draft {
  const served = JSON.parse(JSON.stringify(newConversation(fields)));
  return draftNote(conversation.parse(served), { timeZone: "UTC", transcriptTimes: false });
}
