export type Dialect = "current" | "older" | "oldest";

export type Extra = "memories" | "actionItems" | "goals" | "dailySummaries";

/** Read at each request, so a test can change them while the server runs. */
export interface Options {
  dialect: Dialect;
  clock: { now(): number };
  /** A multiple of the base allowance. */
  allowance: number;
  /** Whether equal list requests get the same answer for ten seconds. */
  cache: boolean;
  scopes: string[];
  /** In the current dialect, a page that reaches past this offset is cut short there. */
  truncateAtOffset: number;
  /** In the current dialect, a larger offset plus limit is a 400. */
  deepestOffset: number;
  /** Whether a page that the last row just fills says that there is more. Omi's code has both ways. */
  fullPageHasMore: boolean;
  /** A page that holds more transcripts than this is a 504. */
  mostTranscripts: number;
  /** A page of one of these lists that reaches past this many rows is cut short there. */
  truncateExtras: Partial<Record<Extra, number>>;
}

export function withDefaults({
  dialect = "current",
  clock = Date,
  allowance = Infinity,
  cache = true,
  scopes = ["conversations:read", "memories:read", "action_items:read", "action_items:write", "goals:read"],
  truncateAtOffset = Infinity,
  deepestOffset = 1500,
  fullPageHasMore = false,
  mostTranscripts = Infinity,
  truncateExtras = {},
}: Partial<Options>): Options {
  const paging = { truncateAtOffset, deepestOffset, fullPageHasMore, mostTranscripts, truncateExtras };
  return { dialect, clock, allowance, cache, scopes, ...paging };
}
