import { oneLine } from "../base/text.ts";
import { type Instant, localTime } from "../base/time.ts";
import { foldPath, type PathFields } from "./path.ts";

export const SKIP_FIELDS = ["folder", "category", "source", "summary"] as const;

export interface SkipRule {
  field: (typeof SKIP_FIELDS)[number];
  /** For "summary", always "none". */
  value: string;
}

/** Which conversations get no note. */
export interface Filter {
  /** The start of the first day that is copied. */
  since?: Instant;
  skip: SkipRule[];
}

/** What else is known of a conversation, besides its fields. */
export interface FilterContext {
  /** The first line of its summary. Undefined if that is not known. */
  gist?: string;
  /** The names that folders had when Omi last gave them, by id. */
  folderNames?: ReadonlyMap<string, string>;
}

const PHRASES = { folder: "in the folder", category: "in the category", source: "from the source" };

export function excludes({ since, skip }: Filter, fields: PathFields, context: FilterContext = {}): boolean {
  if (since !== undefined && fields.createdAt < since) return true;
  const values = {
    folder: fields.folder || (context.folderNames?.get(fields.folderId ?? "") ?? ""),
    category: fields.category,
    source: fields.source,
    summary: context.gist === "" ? "none" : "",
  };
  return skip.some(({ field, value }) => fold(values[field]) === fold(value));
}

export function skipsAFolder({ skip }: Filter): boolean {
  return skip.some(({ field }) => field === "folder");
}

/** 'Skipping conversations from before 2026-01-01, or in the folder "Private".' Undefined if none is. */
export function describeFilter({ since, skip }: Filter, timeZone: string): string | undefined {
  const kinds = skip.map(({ field, value }) =>
    field === "summary" ? "with no summary" : `${PHRASES[field]} "${oneLine(value)}"`,
  );
  if (since !== undefined) kinds.unshift(`from before ${localTime(since, timeZone).date}`);
  return kinds.length > 0 ? `Skipping conversations ${kinds.join(", or ")}.` : undefined;
}

// A phone types ’ where a keyboard types ', and the two must not decide whether something private is copied.
const fold = (text: string): string => foldPath(oneLine(text)).replace(/[‘’]/g, "'").replace(/\s+/g, " ");
