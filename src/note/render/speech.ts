import { oneLine } from "../../base/text.ts";
import type { Conversation } from "../../omi/schemas.ts";
import { escapeText } from "./escape.ts";
import type { NoteStyle } from "./style.ts";

type Segment = NonNullable<NonNullable<Conversation["transcript_segments"]>[number]>;

const OWNER = "User";
const UNKNOWN = "Unknown speaker";
const NUMBERED = /^(Speaker ([A-Z]{1,2}|-?\d+)|SPEAKER_\d+)$/;
const NO_NAME = new Set(["", OWNER, UNKNOWN, "Speaker None"]);
/** Omi leaves the language out of some conversations, and the hints' own cues are English. */
const ENGLISH = /^(en([-_].*)?|english|)$/i;

export function spokenSegments({ transcript_segments }: Conversation): Segment[] {
  return (transcript_segments ?? []).filter((segment): segment is Segment => Boolean(segment?.text?.trim()));
}

/** The people whom Omi names. A hint is never among them. */
export function speakerNames(segments: Segment[]): string[] {
  const names = new Set(segments.map((segment) => segment.speaker_name ?? ""));
  return Array.from(names, oneLine).filter(isName);
}

export function printTranscript(segments: Segment[], language: string, style: NoteStyle): string {
  const hints = ENGLISH.test(language) ? style.guessNames?.(segments.map(utteranceOf)) : undefined;
  const lines = segments.map((segment) => {
    const { start, text } = segment;
    const time = style.transcriptTimes && start !== undefined ? `[${stopwatch(start)}] ` : "";
    const label = labelOf(segment);
    // An unknown speaker can be someone else in every turn.
    const hint = hints && NUMBERED.test(label) ? hints.get(voiceOf(segment)) : undefined;
    return `${time}**${escapeText(hint ? `${label} (${hint}?)` : label)}:** ${escapeText(text ?? "")}`;
  });
  return lines.join("\n\n");
}

function labelOf({ speaker_name, speaker_id }: Segment): string {
  return speaker_name?.trim() || (speaker_id === undefined ? UNKNOWN : `Speaker ${speaker_id}`);
}

/** By number where there is one, since Omi may name a speaker in some turns only. */
const voiceOf = (segment: Segment): string => String(segment.speaker_id ?? labelOf(segment));
const isName = (label: string): boolean => !NO_NAME.has(label) && !NUMBERED.test(label);

function utteranceOf(segment: Segment): { voice: string; text: string; name?: string } {
  const label = labelOf(segment);
  const name = isName(label) || label === OWNER ? label : undefined;
  return { voice: voiceOf(segment), text: segment.text ?? "", name };
}

/** "01:05", or "1:01:05" past the hour. */
function stopwatch(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const clock = [Math.floor(whole / 60) % 60, whole % 60]
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
  return whole >= 3600 ? `${Math.floor(whole / 3600)}:${clock}` : clock;
}
