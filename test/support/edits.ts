import { HOUR } from "../../src/base/time.ts";
import type { World } from "./world.ts";

export const NOTE = "Quote.md";

export const TURNS = [
  "What does the fitting cost?",
  "About 400 with the oak one.",
  "My door code is 4711 if you come early.",
  "See you on Monday.",
];

/** Turns of two speakers, the second of whom has this name. */
export function spoken(texts: string[], name = "Speaker 1") {
  return texts.map((text, n) => ({ text, speaker_name: n % 2 ? name : "Speaker 0" }));
}

export function addQuote({ omi }: World) {
  return omi.add({
    title: "Quote",
    created_at: "2026-03-05T23:30:00Z",
    overview: "Dana quoted for the worktop.\n\n- Oak costs more\n- Fitting takes a day",
    action_items: [{ description: "Confirm the quote", due_at: "2026-03-12T23:30:00Z" }, "Measure the wall"],
    segments: spoken(TURNS),
  });
}

/** A cycle that reads every transcript and every extra, as the audit does in time. */
export function readAll({ clock, sync }: World, options = {}) {
  clock.advance(HOUR);
  return sync({ full: true, ...options });
}

export async function copiesIn({ folder }: World) {
  const files = Object.entries(await folder.snapshot());
  return files.flatMap(([path, text]) => (path.startsWith("_Conflicts/") ? text : []));
}
