import { createHash } from "node:crypto";
import type { OmiSettings } from "../omi/client.ts";
import type { Row } from "../omi/rows.ts";
import type { Index, InOmi } from "../state/index.ts";

// Omi does not say whose a key is. A new key is the same account's once it lists a conversation that the old one did.

const NEVER_LISTED: InOmi["kind"][] = ["unknown", "foreign", "earlier", "skipped"];

/** Tells keys apart, and gives nothing of one away. */
export function markOf({ url, key }: OmiSettings, { lineage }: Index): string {
  return createHash("sha256").update(`${lineage} ${url.href} ${key}`).digest("hex").slice(0, 16);
}

/** Takes a page that this key was shown, and puts the notes of any other account out of its reach. */
export function recognise(index: Index, mark: string, rows: Row[]): void {
  const shown = rows.flatMap(({ id }) => index.notes.get(id ?? "")?.inOmi ?? []);
  const wasListed = ({ kind }: InOmi): boolean => !NEVER_LISTED.includes(kind);

  if (index.account !== mark && rows.length > 0) {
    if (!shown.some(wasListed))
      for (const note of index.notes.values())
        if (wasListed(note.inOmi) && !note.kept)
          note.inOmi = { kind: "earlier", account: index.account ?? "" };
    index.account = mark;
  }
  const same = new Set(shown.flatMap((inOmi) => (inOmi.kind === "earlier" ? [inOmi.account] : [])));
  if (same.size === 0) return;
  for (const note of index.notes.values())
    if (note.inOmi.kind === "earlier" && same.has(note.inOmi.account)) note.inOmi = { kind: "listed" };
}
