import type { Draft } from "../../src/note/draft.ts";
import { mergeNote, newNote } from "../../src/note/merge/merge.ts";
import { draftNote } from "../../src/note/render/conversation.ts";
import { conversation } from "../../src/omi/schemas.ts";
import { newConversation } from "../../testbed/fake-omi/fields.ts";
import type { Fields } from "../../testbed/fake-omi/index.ts";
import { talk } from "../../testbed/simulation/talk.ts";
import type { Figure } from "./figure.ts";

/** What a merge costs for one very long transcript. */
export function* merge(): Generator<Figure> {
  const [small, large] = [5000, 20_000].map((turns) => Math.min(...[1, 2, 3].map(() => timeMerge(turns))));
  yield {
    what: "A merge of 20,000 turns, against 5,000",
    target: "at most 6 times",
    figure: `${(large / small).toFixed(2)} times: ${large.toFixed(2)} s and ${small.toFixed(2)} s`,
    holds: large <= 6 * small,
  };
}

/** Every tenth turn is "Yeah.". The person highlights and deletes turns all through, and Omi names a speaker. */
function timeMerge(turns: number): number {
  const spoken = newConversation(fieldsOf(1, turns)).transcript_segments;
  const version = (guest: string, more: string[] = []): Draft => {
    const segments = spoken.map(({ text }, n) => ({
      text: n % 10 === 3 ? "Yeah." : text,
      speaker_name: n % 2 ? guest : "User",
    }));
    return draftOf({ ...fieldsOf(1, 0), segments: [...segments, ...more] });
  };
  const edit = (note: string): string =>
    note
      .split("\n\n")
      .map((turn, n) => (n % 97 === 50 && n < turns ? turn.replace(/(?<=\*\* )\w+/, "==$&==") : turn))
      .filter((_, n) => n % 101 !== 70 || n >= turns)
      .join("\n\n");
  const body = (note: string): string => note.slice(note.indexOf("## Summary"));

  const { text, lines } = newNote(version("Speaker 1"), 0);
  const [mine, draft] = [edit(text), version("Dana", ["Bye."])];
  const started = performance.now();
  const merged = mergeNote(mine, draft, 0, lines);
  const seconds = (performance.now() - started) / 1000;
  if (merged.kind !== "merged" || body(merged.text) !== body(edit(newNote(draft, 0).text)))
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
