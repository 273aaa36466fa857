import { createHash } from "node:crypto";
import type { OmiSettings } from "../../omi/client.ts";
import type { Row } from "../../omi/rows.ts";
import type { Index } from "../../state/index.ts";
import * as standing from "../../state/standing.ts";

// Omi does not say whose a key is. A new key is the same account's once it lists a conversation that the old one did.

/** Tells keys apart without revealing them. */
export function keyDigest({ url, key }: OmiSettings, { lineage }: Index): string {
  return createHash("sha256").update(`${lineage} ${url.href} ${key}`).digest("hex").slice(0, 16);
}

/** Tells from a page whether the key is another account's, and if so protects the earlier account's notes. */
export function checkAccount(index: Index, digest: string, rows: Row[]): void {
  const shown = rows.flatMap(({ id }) => index.notes.get(id ?? "") ?? []);
  const same = new Set(shown.flatMap(({ inOmi }) => (inOmi.kind === "earlier" ? [inOmi.account] : [])));

  if (index.account !== digest && rows.length > 0) {
    if (!shown.some(standing.wasListed))
      for (const note of index.notes.values()) standing.accountChanged(note, index.account ?? "");
    index.account = digest;
  }
  if (same.size === 0) return;
  for (const note of index.notes.values())
    if (note.inOmi.kind === "earlier" && same.has(note.inOmi.account)) standing.listed(note);
}
