import { createHttp, type Http } from "../base/http/http.ts";
import { createLog, type Log } from "../base/log.ts";
import { systemClock } from "../base/time/clock.ts";
import { type Environment, loadEnvironment } from "../config/environment.ts";
import {
  type ArchiveSettings,
  readArchiveSettings,
  readSettings,
  type Settings,
} from "../config/settings.ts";
import { typoWarnings } from "../config/typos.ts";
import { warningsAbout } from "../config/warnings.ts";
import type { RunContext } from "../sync/run.ts";
import { keepHeapSmall } from "./heap.ts";
import { storeOpener } from "./open-store.ts";
import { ProgressDisplay } from "./progress.ts";

/** The flags that every command takes. */
export interface CommonFlags {
  json?: boolean;
  verbose?: boolean;
}

type Started<S> = Omit<RunContext, "settings"> & { settings: S; display: ProgressDisplay };

/** Reads the settings, and joins the real clock, network and store to them. */
export function openRunContext(flags: CommonFlags, stop: AbortSignal): Promise<Started<Settings>> {
  return start(readSettings, flags, stop);
}

/** The same for a command that asks nothing of Omi, and so needs no key. */
export function startWithoutOmi(flags: CommonFlags, stop: AbortSignal): Promise<Started<ArchiveSettings>> {
  return start(readArchiveSettings, flags, stop);
}

async function start<S extends ArchiveSettings>(
  read: (environment: Environment) => S,
  flags: CommonFlags,
  stop: AbortSignal,
): Promise<Started<S>> {
  keepHeapSmall();
  const environment = loadEnvironment(process.env, process.cwd());
  const settings = read(environment);
  const clock = systemClock(stop);
  const http = createHttp(settings.network, stop);
  const level = flags.verbose ? "debug" : settings.log.level;
  const log = createLog({ ...settings.log, level }, { write: (line) => display.print(line) });
  const display: ProgressDisplay = new ProgressDisplay(settings, clock, log);
  for (const warning of [...typoWarnings(environment), ...warningsAbout(settings)]) log.warn(warning);

  const transport = ["debug", "trace"].includes(level) ? logged(http, log) : http;
  const openStore = await storeOpener(settings, transport, clock);
  return {
    settings,
    clock,
    stop,
    log,
    http: transport,
    openStore,
    display,
    onProgress: (progress) => display.show(progress),
  };
}

export function logged(http: Http, log: Log): Http {
  return async (request) => {
    const answer = await http(request);
    // The address of a ping is a secret, and a query can hold one.
    const target = request.setting === "PING_URL" ? request.setting : request.url.pathname;
    log.debug(`${request.method} ${target} → ${answer.status}`);
    return answer;
  };
}
