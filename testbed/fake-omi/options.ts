export type Dialect = "current" | "older" | "oldest";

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
}

export function withDefaults({
  dialect = "current",
  clock = Date,
  allowance = Infinity,
  cache = true,
  scopes = ["conversations:read", "memories:read", "action_items:read", "goals:read"],
  truncateAtOffset = Infinity,
}: Partial<Options>): Options {
  return { dialect, clock, allowance, cache, scopes, truncateAtOffset };
}
