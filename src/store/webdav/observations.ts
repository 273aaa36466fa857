import type { Entry } from "../store.ts";
import { nameOf, parentOf } from "./paths.ts";

/** What a server may get wrong without stopping the sync, in the words that `doctor` prints. */
export const QUIRKS = {
  absence:
    'The server does not answer 404 for a file that is not there. Its answer is understood as "not there"; nothing needs doing.',
  redirects:
    "The server redirects downloads. They are followed without the password, and checked against the size that it lists; nothing needs doing.",
  hidesSource:
    "The server sends Markdown files only at the second request. On IIS, add the MIME type text/markdown for .md to save that request.",
  conditions:
    "The server refuses conditional writes (such as 412) to files that have not changed. Each note is compared by its content and written all the same, but an edit saved in the milliseconds between the two can be lost. Check that no proxy compresses answers or changes ETags.",
  destination:
    "The server refuses MOVE to its own address, as it does behind a proxy that ends TLS. Notes are moved by another spelling of it; nothing needs doing.",
  move: "MOVE does not work. A note is moved by writing a copy, reading it back and removing the original, so the server forgets its versions and shares. To keep them, allow MOVE in the server and any proxy.",
  folders: "The server refuses MKCOL, but makes folders as files are written into them; nothing needs doing.",
} as const;

/** What one cycle has found out about the server. */
export class Observations {
  readonly quirks = new Set<keyof typeof QUIRKS>();
  /** The answers that this server gives in place of 404, such as "PROPFIND 403". */
  readonly notFoundAnswers = new Set<string>();
  readonly #listings = new Map<string, { entries: Entry[]; at: number; names?: Set<string> }>();

  keepListing(folder: string, entries: Entry[], at: number): void {
    this.#listings.set(folder, { entries, at });
  }

  /** Undefined if its folder has not been listed, or not since that time. */
  wasListed(path: string, since = Number.NEGATIVE_INFINITY): boolean | undefined {
    const listing = this.#listings.get(parentOf(path));
    if (!listing || listing.at < since) return undefined;
    listing.names ??= new Set(listing.entries.map(({ name }) => name));
    return listing.names.has(nameOf(path));
  }
}
