import { randomUUID } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Report } from "../../src/archive/report.ts";
import type { Http } from "../../src/base/http/request.ts";
import { type Clock, MINUTE } from "../../src/base/time.ts";
import { storeOpener } from "../../src/cli/connect.ts";
import type { CycleOptions } from "../../src/sync/run.ts";
import { syncOnce } from "../../src/sync/run.ts";
import { TestClock } from "../clock.ts";
import { type FakeOmi, type OmiOptions, type OmiRequest, startOmi } from "../fake-omi/index.ts";
import type { RunningServer } from "../servers/index.ts";
import { servicesFor } from "../services.ts";
import { MemoryStore } from "./memory-store.ts";

export interface SimulationOptions extends Partial<Omit<OmiOptions, "clock">> {
  /** The time from one cycle to the next. Like cron, it is not in the settings. */
  cadence?: number;
  /** In place of the folder in memory. */
  server?: RunningServer;
}

/** What one cycle did, as seen from outside. */
export interface Trace {
  report: Report;
  requests: OmiRequest[];
  webdavRequests: number;
  /** The conversations that Omi sent, and those of them that came with transcripts. */
  listed: string[];
  fetched: string[];
  written: string[];
  removed: string[];
}

/** The real cycle against the fake Omi at the base allowance. Only the state folder outlives a cycle. */
export class Simulation {
  readonly omi: FakeOmi;
  /** The true time, which Omi keeps. */
  readonly clock: TestClock;
  readonly stateFolder: string;
  readonly store = new MemoryStore();
  readonly cadence: number;
  readonly env: Record<string, string>;
  /** How far ahead of the true time the clock of the syncing machine is. */
  clockError = 0;
  readonly #onServer: boolean;

  constructor(omi: FakeOmi, clock: TestClock, stateFolder: string, { cadence, server }: SimulationOptions) {
    this.omi = omi;
    this.clock = clock;
    this.stateFolder = stateFolder;
    this.cadence = cadence ?? 5 * MINUTE;
    this.#onServer = server !== undefined;
    this.env = {
      OMI_API_URL: omi.url,
      OMI_API_KEY: omi.key,
      STATE_DIR: stateFolder,
      ...(server
        ? {
            WEBDAV_URL: server.url,
            WEBDAV_USER: server.user,
            WEBDAV_PASS: server.password,
            OUTPUT_DIR: `/${randomUUID()}`,
          }
        : { LOCAL_DIR: `${stateFolder}-unused` }),
    };
  }

  /** A cycle that must not fail, but for the rate limit. */
  readonly cycle: Simulation["attempt"] = async (options) => {
    const trace = await this.attempt(options);
    if (trace.report.fault) throw trace.report.fault;
    return trace;
  };

  readonly attempt = async ({
    after = this.cadence,
    ...options
  }: CycleOptions & { after?: number } = {}): Promise<Trace> => {
    this.clock.advance(after);
    const clock: Clock = {
      now: () => this.clock.now() + this.clockError,
      sleep: (milliseconds) => this.clock.sleep(milliseconds),
    };
    const services = await servicesFor(this.env, clock);
    const seen = { webdavRequests: 0, listed: [] as string[], fetched: [] as string[] };
    const toOmi: Http = async (request) => {
      const answer = await services.http({ ...request, sink: undefined });
      request.sink?.(answer.status)?.take(answer.body);
      const ids = answer.whole ? idsIn(answer.body) : [];
      seen.listed.push(...ids);
      if (request.url.searchParams.get("include_transcript") === "true") seen.fetched.push(...ids);
      return answer;
    };
    const toServer: Http = (request) => {
      seen.webdavRequests++;
      return services.http(request);
    };
    const openStore = this.#onServer
      ? await storeOpener(services.settings, toServer, clock)
      : () => this.store;

    const before = this.omi.requests.length;
    const report = await syncOnce({ ...services, http: toOmi, openStore }, options);
    const { written, removed } = this.store;
    const requests = this.omi.requests.slice(before);
    return { report, requests, ...seen, written: written.splice(0), removed: removed.splice(0) };
  };

  /** Cycles until one is not cut short by a refusal. Returns the requests that it took. */
  async firstSync(): Promise<OmiRequest[]> {
    const requests: OmiRequest[] = [];
    for (let cycles = 0; cycles < 1000; cycles++) {
      const trace = await this.cycle();
      requests.push(...trace.requests);
      if (!trace.report.failure) return requests;
    }
    throw new Error("The first sync does not end.");
  }

  /** Cycles for this long. Returns the requests of each cycle. */
  async run(duration: number): Promise<OmiRequest[][]> {
    const cycles: OmiRequest[][] = [];
    for (const end = this.clock.now() + duration; this.clock.now() < end; )
      cycles.push((await this.cycle()).requests);
    return cycles;
  }
}

export async function simulate<T>(
  options: SimulationOptions,
  story: (simulation: Simulation) => Promise<T>,
): Promise<T> {
  const clock = new TestClock();
  const omi = await startOmi({ allowance: 1, ...options, clock });
  const stateFolder = await mkdtemp(join(tmpdir(), "omi-simulation-"));
  try {
    return await story(new Simulation(omi, clock, stateFolder, options));
  } finally {
    await omi.stop();
    await rm(stateFolder, { recursive: true, force: true });
  }
}

export const isRefused = ({ status }: OmiRequest): boolean => status === 429;

function idsIn(answer: Buffer): string[] {
  return Array.from(answer.toString("latin1").matchAll(/"id":"([^"]+)","created_at"/g), ([, id]) => id);
}
