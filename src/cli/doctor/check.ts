import { asFailure, type FailureKind, Stopped } from "../../base/failure.ts";
import type { Http, NetworkSettings } from "../../base/http/http.ts";
import type { Clock } from "../../base/time/clock.ts";
import type { Destination } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";

/** What a check is handed. Connections are opened on demand, since some of the settings may be wrong. */
export interface CheckContext {
  clock: Clock;
  stop: AbortSignal;
  openHttp(network: NetworkSettings, stop: AbortSignal): Http;
  openStore(settings: { destination: Destination; stateFolder?: string }, http: Http): Promise<Store>;
}

/** One line of the doctor's report. */
export interface Check {
  name: string;
  result: "ok" | "warning" | "failed" | "skipped";
  /** What was found and, unless all is well, what to do. */
  detail: string;
  /** The kind of a failure, which gives the exit code. */
  error?: FailureKind;
}

export type Finding = Omit<Check, "name">;

export const ok = (detail: string): Finding => ({ result: "ok", detail });
export const warning = (detail: string): Finding => ({ result: "warning", detail });
export const skipped = (detail: string): Finding => ({ result: "skipped", detail });

export const NEEDS_SETTINGS = skipped("Needs its settings to be right.");

export function failed(error: unknown): Finding {
  if (error instanceof Stopped) throw error;
  const { kind, message } = asFailure(error);
  return { result: "failed", detail: message, error: kind };
}

/** Runs one check. If `examine` throws, the check fails with that message, which already names the remedy. */
export async function check(name: string, examine: () => Promise<Finding>): Promise<Check> {
  return { name, ...(await examine().catch(failed)) };
}
