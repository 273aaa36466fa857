import { setTimeout } from "node:timers/promises";
import { startProxy } from "../../testbed/proxy.ts";
import { apache } from "../../testbed/servers/index.ts";
import { bareNode, barePuts, daemon, omiSync, type Result } from "./contenders.ts";
import { type Figure, grouped, type Options } from "./figure.ts";
import { NO_HISTORY, RELEASE, releasedCommand } from "./release.ts";
import { type Rig, rigOf } from "./rig.ts";

const DELAY = 50;
const PEAK_MEBIBYTES = 160;
const AT_REST = 2.2;
/** The first hours hold every kind of cycle once, so the heap has its size by then. */
const WARM_CYCLES = 100;

export async function* distant({ size = 1000, long }: Options): AsyncGenerator<Figure> {
  const { server, omi, fill, synced } = await rigOf(size);
  const { notes } = await synced();
  const proxy = await startProxy(server.url);
  proxy.intercept = () => setTimeout(DELAY, undefined);
  const far = { ...server, url: proxy.url };
  const times = await inTurns(
    long ? 3 : 1,
    async () => (await fill((target) => omiSync({ ...target, server: far }, omi))).result,
    async () => (await fill((target) => barePuts({ ...target, server: far }, notes))).result,
  ).finally(proxy.stop);
  yield ratio(`first sync of ${grouped(size)} at ${DELAY} ms, against bare PUTs`, times, 1.1);
}

export async function* loopback({ size = 1000 }: Options): AsyncGenerator<Figure> {
  const what = `first sync of ${grouped(size)}, against ${RELEASE}`;
  const released = releasedCommand();
  if (!released) return yield { what, target: "", figure: NO_HISTORY };
  const rig = await rigOf(size);
  const firstSync = (command?: string) => async () => (await syncWith(rig, command)).result;
  yield ratio(what, await inTurns(5, firstSync(), firstSync(released)), 1.2);
}

export async function* peak({ size = 10_000 }: Options): AsyncGenerator<Figure> {
  const { result } = await (await rigOf(size)).synced();
  yield peakMemory(`first sync of ${grouped(size)}`, [result]);
}

export async function* idle({ size = 10_000 }: Options): AsyncGenerator<Figure> {
  const { omi, synced } = await rigOf(size);
  const { target } = await synced();
  // A server's stamp is trusted two seconds after a change, and the first cycle after that lists the folder.
  await setTimeout(2100);
  await omiSync(target, omi);
  const times = await inTurns(11, () => omiSync(target, omi), bareNode);
  yield ratio(`idle sync at ${grouped(size)}, against node -e 0`, times, 15);
}

export async function* verify({ size = 10_000, long }: Options): AsyncGenerator<Figure> {
  const what = `verify of ${grouped(size)}`;
  const rig = await rigOf(size);
  const { target } = await rig.synced();
  const ours = () => omiSync(target, rig.omi, ["verify"]);
  const released = releasedCommand();
  if (!released) {
    yield { what: `${what}, against ${RELEASE}`, target: "", figure: NO_HISTORY };
    return yield peakMemory(what, [await ours()]);
  }
  // The release verifies notes and state that it wrote itself.
  const { target: itsTarget } = await syncWith(rig, released);
  const times = await inTurns(long ? 3 : 1, ours, () => omiSync(itsTarget, rig.omi, ["verify"], released));
  yield ratio(`${what}, against ${RELEASE}`, times, 1.2);
  yield peakMemory(what, times[0]);
}

export async function* atRest({ size = 10_000, long }: Options): AsyncGenerator<Figure> {
  const { omi, fill, synced } = await rigOf(size);
  const { target } = await synced();
  const between = await daemon(target, omi, long ? 1000 : 15);
  yield await restingMemory(`the daemon at rest, at ${grouped(size)}`, between.slice(0, 15));
  if (!long) return;
  const early = median(between.slice(WARM_CYCLES, 2 * WARM_CYCLES));
  const late = median(between.slice(-WARM_CYCLES));
  yield {
    what: `the same, over ${grouped(between.length)} cycles`,
    target: "grows under 5%",
    figure: `${early.toFixed(1)} MiB in the second hundred, ${late.toFixed(1)} in the last`,
    holds: late < 1.05 * early,
  };
  const { result } = await fill((target) => daemon(target, omi, 15));
  yield await restingMemory("the same, if it made the first sync itself", result);
}

function syncWith({ omi, fill }: Rig, command?: string) {
  return fill((target) => omiSync(target, omi, ["sync"], command));
}

async function inTurns(rounds: number, ours: () => Promise<Result>, theirs: () => Promise<Result>) {
  const results: [Result[], Result[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    results[0].push(await ours());
    results[1].push(await theirs());
  }
  return results;
}

function ratio(what: string, sides: [Result[], Result[]], most: number): Figure {
  const [our, their] = sides.map((results) => median(results.map(({ seconds }) => seconds)));
  const cpu = sides.map((results) => median(results.map(({ cpuSeconds }) => cpuSeconds)).toPrecision(3));
  const runs = sides[0].length > 1 ? `, medians of ${sides[0].length}` : "";
  return {
    what,
    target: `at most ${most} times`,
    figure: `${(our / their).toFixed(2)} times: ${our.toPrecision(3)} s against ${their.toPrecision(3)} s (CPU ${cpu.join(" and ")})${runs}`,
    // The stand-in for Apache is so slow that any client looks good beside it.
    holds: apache.missing ? undefined : our <= most * their,
  };
}

function peakMemory(what: string, results: Result[]): Figure {
  const most = Math.max(...results.map(({ mebibytes }) => mebibytes));
  const figure = `${most.toFixed(0)} MiB`;
  return {
    what: `${what}, peak memory`,
    target: `under ${PEAK_MEBIBYTES} MiB`,
    figure,
    holds: most < PEAK_MEBIBYTES,
  };
}

async function restingMemory(what: string, between: number[]): Promise<Figure> {
  const [{ mebibytes: node }, usual] = [await bareNode(), median(between)];
  return {
    what,
    target: `${AT_REST} times a bare Node`,
    figure: `${(usual / node).toFixed(2)} times: ${usual.toFixed(0)} MiB against ${node.toFixed(0)}; ${Math.max(...between).toFixed(0)} at the most`,
    holds: usual <= AT_REST * node,
  };
}

function median(numbers: number[]): number {
  return numbers.toSorted((left, right) => left - right)[numbers.length >> 1];
}
