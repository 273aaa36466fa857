import { oneLine } from "../base/text.ts";
import type { Instant } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import { foldPath, type PathFields } from "./path.ts";

/** Which conversations get no note. */
export interface Filter {
  /** The start of the first day that is copied. */
  since?: Instant;
  skip: { field: "folder" | "category" | "source"; value: string }[];
}

const PHRASES = { folder: "in the folder", category: "in the category", source: "from the source" };

export function excludes({ since, skip }: Filter, fields: PathFields): boolean {
  if (since !== undefined && fields.createdAt < since) return true;
  return skip.some(({ field, value }) => fold(fields[field]) === fold(value));
}

/** 'Skipping conversations from before 2026-01-01, or in the folder "Private".' Undefined if none is. */
export function describeFilter({ since, skip }: Filter, timeZone: string): string | undefined {
  const kinds = skip.map(({ field, value }) => `${PHRASES[field]} "${oneLine(value)}"`);
  if (since !== undefined) kinds.unshift(`from before ${localTime(since, timeZone).date}`);
  return kinds.length > 0 ? `Skipping conversations ${kinds.join(", or ")}.` : undefined;
}

// A phone types ’ where a keyboard types ', and the two must not decide whether something private is copied.
const fold = (text: string): string => foldPath(oneLine(text)).replace(/[‘’]/g, "'").replace(/\s+/g, " ");
