import type { FakeOmi, OmiRequest } from "../fake-omi/index.ts";
import { isRefused } from "./simulation.ts";

/** The transcript reads that Omi answered. A refusal spends none of the next window. */
export function transcriptReads(requests: OmiRequest[]): number {
  return requests.filter((request) => request.transcripts && !isRefused(request)).length;
}

/** What a client that knew every date would need. Locked rows take their places in its pages too. */
export function fewestTranscriptReads({ shelf, options }: FakeOmi): number {
  // The oldest dialect has no cap, but cannot be told from the older one without asking for too much.
  const size = options.dialect === "older" ? 25 : 200;
  let [reads, reach] = [0, 0];
  for (const [position, row] of shelf.rows().entries()) {
    if (!row.locked && position >= reach) [reads, reach] = [reads + 1, position + size];
  }
  return reads;
}
