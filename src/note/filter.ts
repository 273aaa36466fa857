import { oneLine } from "../base/text.ts";
import type { Filter } from "../config/filter.ts";
import { localTime } from "../time/zone.ts";
import { foldPath, type PathFields } from "./path.ts";

export type { Filter };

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
