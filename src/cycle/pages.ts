import { type PagesSetting as Look, pageEntries } from "../extras/pages.ts";
import { READERS } from "../extras/read.ts";
import { restock } from "../extras/restock.ts";
import { openShelf } from "../extras/shelf.ts";
import type { OmiClient } from "../omi/client.ts";
import type { Opened, OpenOptions } from "./open.ts";

export type PagesSetting = Look & OpenOptions & { stateFolder: string };

/** Reads the extras that are due, and writes the pages that have changed. */
export async function writePages(
  { state, archive, tally }: Opened,
  omi: OmiClient,
  setting: PagesSetting,
): Promise<void> {
  const { stateFolder, extras, full, dryRun } = setting;
  if (![...extras].some((extra) => extra in READERS)) return;
  const { shelf, save } = await openShelf(stateFolder, state.index.lineage);
  await restock(shelf, { omi, tally, extras, full });
  if (!dryRun) await save();
  await archive.publish(pageEntries(shelf, state.index, setting));
}
