import { readFileSync } from "node:fs";
import { groupBy } from "../../src/base/group-by.ts";
import { draftNote } from "../../src/note/render/conversation.ts";
import { loadStyle, type NoteStyle } from "../../src/note/render/style.ts";
import * as schemas from "../../src/omi/schemas.ts";
import type { Figure } from "./figure.ts";

/** A line of the file. Only the speakers in `truth` are scored. */
interface Sample {
  source: string;
  segments: { speaker_id: number; text: string }[];
  truth: Record<string, string[]>;
  aliases_model_labelled?: Record<string, string[]>;
}

interface Outcome {
  source: string;
  said: boolean;
  hint: "right" | "wrong" | "none";
}

const TEXTS = {
  talk: "Thanks, Dana. I'm joined by Ben Cole, who is new. Ben, what do you think? ",
  "no full stop": "hello , Dana , joining me is Ben , ",
  "one word": "Aaaaaaaaaa",
  "open quotes": "'A ‘B - ",
};

/** How speaker hints grow with a transcript, and how they score on a file of JSON lines with true names. */
export async function* speakers(path?: string): AsyncGenerator<Figure> {
  const style = await loadStyle({ timeZone: "UTC", transcriptTimes: false, speakerHints: true });
  for (const [kind, text] of Object.entries(TEXTS)) yield growth(kind, text, style);
  if (!path) {
    yield {
      what: "hints that are right",
      target: "97%",
      figure: "not measured: give the path of a file of transcripts",
    };
    return;
  }
  const lines = readFileSync(path, "utf8")
    .split("\n")
    .filter((line) => line.trim());
  const outcomes = lines.flatMap((line) => outcomesOf(JSON.parse(line), style));
  for (const [source, own] of groupBy(outcomes, ({ source }) => source)) {
    yield* scores(source, own).map(({ what, figure }) => ({ what, target: "", figure }));
  }
  yield* scores("all", outcomes);
}

function scores(source: string, outcomes: Outcome[]): Figure[] {
  const right = outcomes.filter(({ hint }) => hint === "right").length;
  const share = (what: string, whole: number, percent: number): Figure => ({
    what: `${source}: ${what}`,
    target: `${percent}%`,
    figure: `${right} of ${whole}${whole > 0 ? `, ${((100 * right) / whole).toFixed(1)}%` : ""}`,
    holds: whole > 0 && 100 * right >= percent * whole,
  });
  return [
    share("hints that are right", outcomes.filter(({ hint }) => hint !== "none").length, 97),
    share("of speakers whose name is said", outcomes.filter(({ said }) => said).length, 30),
  ];
}

function outcomesOf(
  { source, segments, truth, aliases_model_labelled }: Sample,
  style: NoteStyle,
): Outcome[] {
  const labels = transcriptOf(segments, style).matchAll(/^\*\*Speaker (\d+) \((.+?)\?\):\*\*/gm);
  const hints = new Map(Array.from(labels, ([, id, name = ""]) => [id, fold(name)]));
  const spoken = wordsOf(segments.map(({ text }) => text).join(" "));
  return Object.entries(truth).map(([id, given]) => {
    const names = [...given, ...(aliases_model_labelled?.[id] ?? [])];
    const hint = hints.get(id);
    return {
      source,
      said: names.some((name) => spoken.includes(wordsOf(name))),
      hint: hint === undefined ? "none" : names.map(fold).includes(hint) ? "right" : "wrong",
    };
  });
}

const fold = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const wordsOf = (text: string): string => ` ${fold(text).replace(/\P{L}+/gu, " ")} `;

function transcriptOf(transcript_segments: Sample["segments"], style: NoteStyle): string {
  const row = { id: "1", created_at: "2026-01-01", language: "en", structured: {}, transcript_segments };
  const section = draftNote(schemas.conversation.parse(row), style).sections.at(-1);
  return section && "text" in section ? section.text : "";
}

function growth(kind: string, text: string, style: NoteStyle): Figure {
  const cpuTime = (characters: number): number => {
    const segments = [0, 1].map((speaker_id) => ({
      speaker_id,
      text: text.repeat(characters / 2 / text.length),
    }));
    const runs = [1, 2, 3].map(() => {
      const start = process.cpuUsage();
      transcriptOf(segments, style);
      const { user, system } = process.cpuUsage(start);
      return (user + system) / 1000;
    });
    return Math.min(...runs);
  };
  const [short, long] = [cpuTime(100_000), cpuTime(1_000_000)];
  return {
    what: `ten times the transcript (${kind})`,
    target: "under 20 times the time",
    figure: `${(long / short).toFixed(1)} times; ${Math.round(long)} ms for a million characters`,
    holds: long < 20 * short,
  };
}
