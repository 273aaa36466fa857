import { setTimeout } from "node:timers/promises";
import { startProxy } from "../../testbed/proxy.ts";
import { apache, rclone } from "../../testbed/servers/index.ts";
import { bare, bareNode, type Course, daemon, omiSync, type Result, rcloneCopy } from "./contenders.ts";
import { type Figure, grouped } from "./figure.ts";
import { onTrack, type Track } from "./track.ts";

const DELAY = 50;
/** The first hours hold every kind of cycle once, so the heap has its size by then. */
const WARM_CYCLES = 100;

/** The command as a whole process, side by side with the least that the same work can take. */
export async function* timings(long = false): AsyncGenerator<Figure> {
  yield* onTrack(1000, (track) => thousand(track, long));
  yield* onTrack(10_000, (track) => tenThousand(track, long));
}

async function* thousand(track: Track, long: boolean): AsyncGenerator<Figure> {
  const { server, fill } = track;
  const [ours, puts, { notes }] = await firstSyncs(track, 5);
  yield ratio("first sync of 1,000, against bare PUTs", ours, puts, 3.5);

  if (long && rclone.missing)
    yield { what: "against rclone copy", target: "", figure: `rclone ${rclone.missing}` };
  else if (long) {
    const { result } = await fill((course) => rcloneCopy(course, notes));
    yield ratio("the same, against rclone copy", ours, [result], 1);
  }

  const proxy = await startProxy(server.url);
  proxy.intercept = () => setTimeout(DELAY, undefined);
  const far: Track["fill"] = (contender) =>
    fill((course) => contender({ ...course, server: { ...server, url: proxy.url } }));
  const [farOurs, farPuts] = await firstSyncs({ ...track, fill: far }, 1).finally(proxy.stop);
  const figure = ratio(`the same with ${DELAY} ms added to each request`, farOurs, farPuts, 1.15);
  // The bare PUTs make one request for their folder.
  yield { ...figure, figure: `${figure.figure}, in ${grouped(proxy.requests.length - 1001)} requests` };
}

async function* tenThousand(track: Track, long: boolean): AsyncGenerator<Figure> {
  const { omi, fill } = track;
  const [ours, puts, { course, notes }] = await firstSyncs(track, long ? 3 : 1);
  yield ratio("first sync of 10,000, against bare PUTs", ours, puts, 2.5);
  yield peak("first sync of 10,000, peak memory", ours, 140);

  // A server's stamp is trusted two seconds after a change, and the first cycle after that lists the folder.
  await setTimeout(2100);
  await omiSync(course, omi);
  const [idle, node] = await inTurns(11, () => omiSync(course, omi), bareNode);
  yield ratio("idle sync at 10,000, against node -e 0", idle, node, 10);

  const verify = () => omiSync(course, omi, ["verify"]);
  const [checks, gets] = await inTurns(long ? 3 : 1, verify, () => bare("GET", course, notes));
  yield ratio("verify of 10,000, against bare GETs", checks, gets, 3);
  yield peak("verify of 10,000, peak memory", checks, 200);

  yield* daemonMemory("the daemon between cycles", await daemon(course, omi, long ? 1000 : 15));
  if (!long) return;
  const { result } = await fill((course) => daemon(course, omi, 15));
  yield* daemonMemory("the same, if it made the first sync itself", result);
}

/** Ours, and bare PUTs of the notes that it wrote. Returns their results, and where the last of ours lies. */
async function firstSyncs({ omi, fill }: Track, rounds: number) {
  const filled: { course: Course; notes: string }[] = [];
  const results = await inTurns(
    rounds,
    async () => {
      const { result, ...place } = await fill((course) => omiSync(course, omi));
      filled.unshift(place);
      return result;
    },
    async () => (await fill((course) => bare("PUT", course, filled[0].notes))).result,
  );
  return [...results, filled[0]] as const;
}

async function inTurns(rounds: number, ours: () => Promise<Result>, theirs: () => Promise<Result>) {
  const results: [Result[], Result[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    results[0].push(await ours());
    results[1].push(await theirs());
  }
  return results;
}

async function* daemonMemory(what: string, between: number[]): AsyncGenerator<Figure> {
  const { mebibytes: node = Number.NaN } = await bareNode();
  const usual = median(between);
  yield {
    what,
    target: "twice a bare Node",
    figure: `${(usual / node).toFixed(2)} times: ${usual.toFixed(0)} MiB against ${node.toFixed(0)}; ${Math.max(...between).toFixed(0)} at the most`,
    holds: usual <= 2 * node,
  };
  if (between.length < 3 * WARM_CYCLES) return;
  const [early, late] = [between.slice(WARM_CYCLES, 2 * WARM_CYCLES), between.slice(-WARM_CYCLES)].map(
    median,
  );
  yield {
    what: `the same, over ${grouped(between.length)} cycles`,
    target: "grows under 5%",
    figure: `${early.toFixed(1)} MiB in the second hundred, ${late.toFixed(1)} in the last`,
    holds: late < 1.05 * early,
  };
}

function ratio(what: string, ours: Result[], theirs: Result[], most: number): Figure {
  const [our, their] = [ours, theirs].map((results) => median(results.map(({ seconds }) => seconds)));
  const runs = ours.length > 1 ? `, medians of ${ours.length}` : "";
  return {
    what,
    target: `at most ${most} times`,
    figure: `${(our / their).toFixed(2)} times: ${our.toPrecision(3)} s against ${their.toPrecision(3)} s${runs}`,
    // The stand-in is so slow that any client looks good beside it.
    holds: apache.missing ? undefined : our <= most * their,
  };
}

function peak(what: string, results: Result[], limit: number): Figure {
  const most = Math.max(...results.map(({ mebibytes = Number.NaN }) => mebibytes));
  return { what, target: `under ${limit} MiB`, figure: `${most.toFixed(0)} MiB`, holds: most < limit };
}

function median(numbers: number[]): number {
  return numbers.toSorted((left, right) => left - right)[numbers.length >> 1];
}
