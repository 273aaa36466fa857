import { Refusal } from "./answer.ts";
import type { Place } from "./shelf.ts";

/** Names the last row scanned, so it does not shift. It holds only for the filters that it was made under. */
export function writeCursor({ instant, sequence }: Place, filters: string): string {
  return Buffer.from(`${instant} ${sequence} ${filters}`).toString("base64url");
}

export function readCursor(cursor: string, filters: string): Place {
  const [instant, sequence, madeUnder] = Buffer.from(cursor, "base64url").toString().split(" ");
  if (madeUnder !== filters) throw new Refusal(400, "Invalid cursor");
  return { instant: Number(instant), sequence: Number(sequence) };
}
