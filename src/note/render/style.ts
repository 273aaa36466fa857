import type { guessNames } from "../hints/guess.ts";

/** What NOTE_KEYS and NOTE_SECTIONS choose from. `draftNote` has a value for each. */
export const NOTE_KEYS =
  "title date category recorded duration_minutes speakers location folder source language tags".split(" ");
export const NOTE_SECTIONS = ["title", "summary", "app_results", "action_items", "events", "transcript"];

/** The settings that shape a note. */
export interface NoteStyle {
  timeZone: string;
  transcriptTimes: boolean;
  /** Templates, with the fields of a note's path. */
  tags?: string[];
  linkSpeakers?: boolean;
  taskTag?: string;
  /** Which of Omi's keys a note has. Unset means all. */
  noteKeys?: string[];
  /** The sections of a new note, in order. */
  noteSections?: string[];
  /** Present when speaker hints are on. */
  guessNames?: typeof guessNames;
}

/** Speaker hints bring lists of names and words with them, so they are loaded only when they are on. */
export async function loadStyle(settings: NoteStyle & { speakerHints: boolean }): Promise<NoteStyle> {
  const hints = settings.speakerHints ? await import("../hints/guess.ts") : undefined;
  return { ...settings, guessNames: hints?.guessNames };
}
