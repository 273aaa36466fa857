import type { Entry } from "../store.ts";
import { nameOf, parentOf } from "./paths.ts";
import type { Quirk } from "./quirks.ts";

/** What one cycle has found out about the server. */
export class Learned {
  readonly quirks = new Set<Quirk>();
  /** The answers that stand for 404 here, such as "PROPFIND 403". */
  readonly absences = new Set<string>();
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
