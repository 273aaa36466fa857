import { HOUR, MINUTE } from "../../src/base/time.ts";
import { type Freshness, type Kind, liveDays } from "../../testbed/simulation/days.ts";
import { idleCost } from "../../testbed/simulation/idle.ts";
import { fewestTranscriptReads, transcriptReads } from "../../testbed/simulation/reads.ts";
import { isRefused, type Simulation, simulate } from "../../testbed/simulation/simulation.ts";
import { addHiddenRows, addHistory } from "../../testbed/simulation/talk.ts";
import { type Figure, grouped } from "./figure.ts";
import { startServer } from "./server.ts";

const SIZE = 10_000;
/** Long enough for the slowest sweep to go round, and to come back to what it read first. */
const DAYS = 4;
const CYCLE = 5 * MINUTE;

type Dialect = "current" | "older";

/** These and the waits below are what 9b9409b reached, so that any regression shows. */
const BUSIEST_DAY = { current: 640, older: 1072 };

const WAITS: [Kind, string, Record<Dialect, number>][] = [
  ["new", "a new conversation", { current: CYCLE, older: CYCLE }],
  ["newestPage", "a change on the newest page", { current: CYCLE, older: CYCLE }],
  ["history", "a change or import anywhere in history", { current: 340 * MINUTE, older: 345 * MINUTE }],
  ["recentTranscript", "a transcript of the last 48 hours", { current: 55 * MINUTE, older: 55 * MINUTE }],
  [
    "olderTranscript",
    "an older transcript",
    { current: 67 * HOUR + 25 * MINUTE, older: 68 * HOUR + 5 * MINUTE },
  ],
];

/** The real cycle over simulated days, at the base allowance. */
export async function* freshness(): AsyncGenerator<Figure> {
  for (const dialect of ["current", "older"] as const) {
    const figures = await simulate({ dialect }, async (simulation) => {
      addHistory(simulation.omi, SIZE);
      addHiddenRows(simulation.omi);
      const first = await firstSync(simulation);
      // The first sync may have spent this hour's last read. Nothing can arrive then, but nothing may be refused.
      const refused = (await simulation.run(HOUR)).flat().filter(isRefused).length;
      const lived = await liveDays(simulation, DAYS);
      return [first, ...days({ ...lived, refusals: lived.refusals + refused }, dialect)];
    });
    for (const figure of [...figures, await idle(dialect)])
      yield { ...figure, what: `${dialect}: ${figure.what}` };
  }
}

async function firstSync(simulation: Simulation): Promise<Figure> {
  const started = simulation.clock.now();
  const reads = transcriptReads(await simulation.firstSync());
  const fewest = fewestTranscriptReads(simulation.omi);
  return {
    what: "transcript reads of the first sync",
    target: "1.25 times the fewest",
    figure: `${reads} where ${fewest} are the fewest, in ${hours(simulation.clock.now() - started)}`,
    holds: reads <= 1.25 * fewest,
  };
}

function days({ waits, refusals, busiestDay }: Freshness, dialect: Dialect): Figure[] {
  return [
    ...WAITS.map(([kind, what, limit]) => ({
      what,
      target: `within ${hours(limit[dialect])}`,
      figure: `${hours(waits[kind].longest)} at the most; ${waits[kind].arrived} changes arrived`,
      holds: waits[kind].longest <= limit[dialect] && waits[kind].arrived > 0,
    })),
    { what: "refusals after the first sync", target: "0", figure: String(refusals), holds: refusals === 0 },
    {
      what: "requests in the busiest 24 hours",
      figure: grouped(busiestDay),
      target: `at most ${grouped(BUSIEST_DAY[dialect])}`,
      holds: busiestDay <= BUSIEST_DAY[dialect],
    },
  ];
}

async function idle(dialect: Dialect): Promise<Figure> {
  const server = await startServer();
  const { omiRequests, webdavRequests, bytesWritten } = await simulate(
    { dialect, server },
    async (simulation) => {
      addHistory(simulation.omi, SIZE);
      addHiddenRows(simulation.omi);
      await simulation.firstSync();
      return idleCost(simulation);
    },
  ).finally(() => server.stop());
  return {
    what: "an idle cycle: Omi, WebDAV, disk",
    target: "1, 1, under 20 KB",
    figure: `${omiRequests}, ${webdavRequests}, ${(bytesWritten / 1000).toFixed(1)} KB`,
    holds: omiRequests === 1 && webdavRequests <= 1 && bytesWritten < 20_000,
  };
}

function hours(milliseconds: number): string {
  const minutes = Math.ceil(milliseconds / MINUTE);
  return minutes < 60
    ? `${minutes} min`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`.replace(" 0 min", "");
}
