import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Draft } from "../../src/note/draft.ts";
import { linesOf, mergeNote, newNote } from "../../src/note/merge.ts";
import { draftNote } from "../../src/note/render.ts";
import { writtenOf } from "../../src/note/written.ts";
import { conversation } from "../../src/omi/schemas.ts";
import { LineStore } from "../../src/state/lines.ts";
import { newConversation } from "../../testbed/fake-omi/fields.ts";
import type { Fields } from "../../testbed/fake-omi/index.ts";
import { talk } from "../../testbed/simulation/talk.ts";
import { ask } from "./child.ts";
import { omiSync } from "./contenders.ts";
import { type Figure, grouped } from "./figure.ts";
import { startServer } from "./server.ts";

const [NOTES, SEGMENTS, BATCH] = [1000, 150, 100];

/** What merging by line costs: for one very long transcript, and in a first sync. */
export async function* merge(): AsyncGenerator<Figure> {
  // First, while this process is as cold as a sync's is.
  const digests = await timeDigests();
  const sync = await timeFirstSync();
  const share = digests / (sync - digests);
  yield {
    what: `The line digests, in a first sync of ${grouped(NOTES)}`,
    target: "add at most 10%",
    figure: `${(100 * share).toFixed(1)}%: ${digests.toFixed(2)} s of ${sync.toFixed(2)} s`,
    holds: share <= 0.1,
  };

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

/** Making and storing them, for the notes of that first sync. */
function timeDigests(): Promise<number> {
  return inNewFolder(async (folder) => {
    const store = new LineStore(folder);
    let seconds = 0;
    for (let first = 0; first < NOTES; first += BATCH) {
      const drafts = Array.from({ length: BATCH }, (_, n) => draftOf(fieldsOf(first + n, SEGMENTS)));
      const written = drafts.map(writtenOf);
      const started = performance.now();
      const lines = drafts.map((draft, n) => linesOf(draft, written[n]));
      await store.put(
        drafts.map(({ identity, hash }, n) => ({ key: identity.value, hash, lines: lines[n] })),
      );
      seconds += (performance.now() - started) / 1000;
    }
    return seconds;
  });
}

async function timeFirstSync(): Promise<number> {
  const server = await startServer();
  const { answer: omi, child } = await ask<object>("omi-process.ts", String(NOTES), String(SEGMENTS));
  try {
    const result = await inNewFolder((home) => omiSync({ server, folder: basename(home), home }, omi));
    return result.seconds;
  } finally {
    child.disconnect();
    await server.stop();
  }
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

async function inNewFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "omi-bench-"));
  return work(folder).finally(() => rm(folder, { recursive: true }));
}
