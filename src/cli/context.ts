import { count } from "../base/text.ts";
import { localTime, systemClock } from "../base/time.ts";
import { loadEnvironment, readSettings } from "../config/load.ts";
import type { Group } from "../config/reader.ts";
import type { ArchiveSettings } from "../config/settings.ts";
import { typoWarnings } from "../config/typos.ts";
import { warningsAbout } from "../config/warnings.ts";
import type { RunContext } from "../sync/open.ts";
import { openHttp, storeOpener } from "./connect.ts";
import { keepHeapSmall } from "./heap.ts";
import { ProgressDisplay } from "./progress.ts";

/** What the command line can say. main.ts decides which command takes which. */
export interface Flags {
  json?: boolean;
  verbose?: boolean;
  dryRun?: boolean;
  full?: boolean;
  confirmDeletes?: boolean;
  keepMissing?: boolean;
  acceptLoss?: boolean;
  nextcloud?: string;
}

/** Reads the settings that a command needs, and joins the real clock, network and store to them. */
export async function openRunContext<S extends ArchiveSettings>(
  group: Group<S>,
  flags: Flags,
  stop: AbortSignal,
): Promise<RunContext<S> & { display: ProgressDisplay }> {
  keepHeapSmall();
  const environment = loadEnvironment();
  const settings = readSettings(environment, group);
  const clock = systemClock(stop);
  const display = new ProgressDisplay({ ...settings.log, ...(flags.verbose && { level: "debug" }) });
  const { log } = display;
  const http = openHttp(settings.network, { stop, log });
  for (const warning of [...typoWarnings(environment), ...warningsAbout(settings)]) log.warn(warning);
  const openStore = await storeOpener(settings, http, clock);
  const onProgress: RunContext["onProgress"] = ({ notes, reached }) => {
    const detail = `back to ${localTime(reached, settings.timeZone).date}, with ${count(notes, "conversation")} known so far`;
    display.tell("Reading the whole account", detail, { notes });
  };
  return { settings, clock, stop, log, http, openStore, display, onProgress };
}
