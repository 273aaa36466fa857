import { HOUR } from "../../src/base/time.ts";
import { transcriptReads } from "../../testbed/simulation/reads.ts";
import { isRefused, type Simulation, simulate } from "../../testbed/simulation/simulation.ts";
import { addHiddenRows, addHistory } from "../../testbed/simulation/talk.ts";
import type { Figure } from "./figure.ts";

const MIB = 2 ** 20;
const CYCLES = 24;

/** An account too large for the allowance, and answers too large to read. */
export async function* limits(): AsyncGenerator<Figure> {
  yield* await simulate({}, hugeAnswers);
  for (const dialect of ["current", "older"] as const) {
    yield* await simulate({ allowance: Infinity }, (simulation) => hugeAccount(simulation, dialect));
  }
}

async function hugeAnswers(simulation: Simulation): Promise<Figure[]> {
  const { omi, store } = simulation;
  const history = addHistory(omi, 400);
  for (const position of [10, 190]) omi.inflate(history[position], 65 * MIB);
  omi.inflate(history[300], 129 * MIB);
  const { report, requests } = await simulation.cycle();
  const { failed } = report.summary();
  return [
    {
      what: "400 conversations, two of 65 MiB and one of 129",
      target: "399 notes, 1 reported",
      figure: `${store.files.size} notes, ${failed} reported, in ${transcriptReads(requests)} transcript reads`,
      holds: store.files.size === 399 && failed === 1,
    },
  ];
}

/** The allowance and the dialect apply from after the first sync, to which they would only add waiting. */
async function hugeAccount(simulation: Simulation, dialect: "current" | "older"): Promise<Figure[]> {
  const { omi, store, clock } = simulation;
  addHistory(omi, 100_000);
  addHiddenRows(omi);
  await simulation.firstSync();
  clock.advance(HOUR);
  Object.assign(omi.options, { allowance: 1, dialect });

  let [arrived, refusals, notice] = [0, 0, ""];
  for (let number = 0; number < CYCLES; number++) {
    omi.add({ title: `News ${number}` });
    const { report, requests } = await simulation.cycle();
    if (store.files.has(`News ${number}.md`)) arrived++;
    refusals += requests.filter(isRefused).length;
    notice = report.notices[0]?.text ?? "";
  }
  const size = `${dialect}, 100,000 conversations`;
  return [
    {
      what: `${size}: news in every cycle`,
      target: "all in the next cycle",
      figure: `${arrived} of ${CYCLES}, with ${refusals} refusals`,
      holds: arrived === CYCLES && refusals === 0,
    },
    {
      what: `${size}: the log`,
      target: "tells the stretch",
      figure: notice,
      holds: notice.includes("stretch"),
    },
  ];
}
