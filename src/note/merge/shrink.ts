import { type Draft, isPage, printContent } from "../draft.ts";
import { partName } from "../written.ts";
import { splitLine } from "./block.ts";

// Omi sometimes serves a fraction of what it holds. Much is never replaced with little unless a copy remains.

/** It has collapsed when under `share` of it is left, and at least `bytes` are gone. A word is about five. */
interface Limit {
  share: number;
  bytes: number;
}

/** Omi rewrites a summary at any length, but it seldom takes back what was said. */
const TRANSCRIPT: Limit = { share: 0.75, bytes: 150 };
const SECTION: Limit = { share: 0.25, bytes: 150 };
const PAGE: Limit = { share: 0.25, bytes: 1200 };
const JSON_FILE: Limit = { share: 0.5, bytes: 1000 };

/** Links, which all change when a note is renamed, and what an editor adds: escapes, and a table's padding. */
const UNCOUNTED = /\[[^[\]]*\]\([^()\s]*\)|\\|[\s:|-]{2,}/g;

export function jsonCollapses(before: Buffer, after: Buffer): boolean {
  return collapses(JSON_FILE, before.length - after.length, after.length);
}

/** The parts that collapse between a body and its merge. `given` names the sections that Omi gave before. */
export function collapsedParts(before: string, after: string, draft: Draft, given: Set<string>): string[] {
  // A page's lines move between its sections, and a transcript is known by its turns under any heading.
  const partOf = (section: string, isTurn: boolean): string | undefined => {
    if (draft.derived?.includes(section)) return undefined;
    return isPage(draft) ? "text" : isTurn && !given.has(section) ? "transcript" : section;
  };
  const omis = draft.sections.map((section) => `## ${section.heading}\n${printContent(section)}`).join("\n");
  const [old, merged, offered] = [sizes(before, partOf), sizes(after, partOf), sizes(omis, partOf)];

  return [...old].flatMap(([part, size]) => {
    const kept = merged.get(part) ?? 0;
    // The person's own words, which are all kept, must not hide what became of Omi's.
    const left = Math.min(kept, offered.get(part) ?? (given.has(part) ? 0 : kept));
    const limit = isPage(draft) ? PAGE : part === "transcript" ? TRANSCRIPT : SECTION;
    return collapses(limit, size - kept, left) ? part : [];
  });
}

function collapses({ share, bytes }: Limit, gone: number, left: number): boolean {
  return gone >= bytes && left < share * (left + gone);
}

/** Speakers and times do not count, since a name or a setting changes them all at once. */
function sizes(body: string, partOf: (section: string, isTurn: boolean) => string | undefined) {
  const parts = new Map<string, number>();
  let section = "";
  for (const line of body.split("\n")) {
    if (line.startsWith("## ")) section = partName(line.slice(3));
    else if (line !== "") {
      const { who, said } = splitLine(line);
      const part = partOf(section, who !== "");
      const size = Buffer.byteLength(said.replace(UNCOUNTED, ""));
      if (part !== undefined) parts.set(part, (parts.get(part) ?? 0) + size);
    }
  }
  return parts;
}
