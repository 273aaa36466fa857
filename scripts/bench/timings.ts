import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { apache, type RunningServer, rclone } from "../../testbed/servers/index.ts";
import { ask } from "./child.ts";
import { barePuts, type Course, omiSync, type Result, rcloneCopy } from "./contenders.ts";
import { type Figure, grouped } from "./figure.ts";
import { startServer } from "./server.ts";

const SEGMENTS = 150;

/** The first sync as a whole process, side by side with other ways to upload the same notes. */
export async function* timings(): AsyncGenerator<Figure> {
  const server = await startServer();
  try {
    const small = await race(server, 1000, { rounds: 5, rcloneRounds: rclone.missing ? 0 : 3 });
    yield* times(1000, small);
    const [ours, bare, copy] = [median(small.ours), median(small.bare), median(small.copy)];
    yield {
      what: "1,000 conversations, against bare PUTs",
      target: "at most 4 times",
      figure: `${(ours / bare).toFixed(2)} times${apache.missing ? ", but not on Apache" : ""}`,
      holds: apache.missing ? undefined : ours <= 4 * bare,
    };
    yield {
      what: "1,000 conversations, against rclone copy",
      target: "faster",
      figure: rclone.missing ? `not measured: ${rclone.missing}` : `${(ours / copy).toFixed(2)} times`,
      holds: rclone.missing ? undefined : ours < copy,
    };
    yield memory(1000, small.ours);

    const large = await race(server, 10_000, { rounds: 3, rcloneRounds: 0 });
    yield* times(10_000, large);
    const growth = median(large.ours) / ours;
    yield {
      what: "10,000 conversations, against 1,000",
      target: "at most 11 times",
      figure: `${growth.toFixed(2)} times`,
      holds: growth <= 11,
    };
    yield memory(10_000, large.ours);
  } finally {
    await server.stop();
  }
}

type Results = Record<"ours" | "bare" | "copy", Result[]>;

async function race(
  server: RunningServer,
  size: number,
  { rounds, rcloneRounds }: { rounds: number; rcloneRounds: number },
): Promise<Results> {
  const { answer: omi, child } = await ask<object>("omi-process.ts", String(size), String(SEGMENTS));
  const run = async (contender: (course: Course) => Promise<Result>): Promise<Result & { notes: string }> => {
    const home = await mkdtemp(join(tmpdir(), "omi-bench-"));
    const folder = basename(home);
    const result = await contender({ server, folder, home }).finally(() => rm(home, { recursive: true }));
    const notes = join(server.directory, folder);
    const written = (await readdir(notes)).filter((name) => name.endsWith(".md")).length;
    if (written !== size) throw new Error(`${written} of ${size} notes were written.`);
    return { ...result, notes };
  };

  try {
    // This warms the fake Omi and the server, and gives the others their notes.
    const { notes } = await run((course) => omiSync(course, omi));
    const results: Results = { ours: [], bare: [], copy: [] };
    for (let round = 0; round < rounds; round++) {
      results.ours.push(await run((course) => omiSync(course, omi)));
      results.bare.push(await run((course) => barePuts(course, notes)));
      if (round < rcloneRounds) results.copy.push(await run((course) => rcloneCopy(course, notes)));
    }
    return results;
  } finally {
    child.disconnect();
  }
}

function* times(size: number, { ours, bare, copy }: Results): Generator<Figure> {
  for (const [name, results] of Object.entries({
    "omi-sync": ours,
    "bare PUTs": bare,
    "rclone copy": copy,
  })) {
    if (results.length === 0) continue;
    const each = results.map(({ seconds }) => seconds.toFixed(2)).join(", ");
    const figure = `${median(results).toFixed(2)} s, the median of ${each}`;
    yield { what: `${grouped(size)} notes by ${name}`, target: "", figure };
  }
}

function memory(size: number, results: Result[]): Figure {
  const peak = Math.max(...results.map(({ mebibytes = Number.NaN }) => mebibytes));
  const what = `${grouped(size)} conversations, peak memory`;
  return { what, target: "under 200 MiB", figure: `${peak.toFixed(0)} MiB`, holds: peak < 200 };
}

function median(results: Result[]): number {
  return results.map(({ seconds }) => seconds).sort((left, right) => left - right)[results.length >> 1];
}
