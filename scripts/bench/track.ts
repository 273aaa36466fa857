import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { RunningServer } from "../../testbed/servers/index.ts";
import { ask } from "./child.ts";
import type { Course } from "./contenders.ts";
import type { Figure } from "./figure.ts";
import { startServer } from "./server.ts";

const SEGMENTS = 150;

/** A server, and a fake Omi in a process of its own. */
export interface Track {
  server: RunningServer;
  /** The settings that lead to the fake Omi. */
  omi: object;
  /** Has a contender fill a new folder, and throws unless it holds every note afterwards. */
  fill<T>(contender: (course: Course) => Promise<T>): Promise<{ result: T; course: Course; notes: string }>;
}

export async function* onTrack(
  size: number,
  measure: (track: Track) => AsyncGenerator<Figure>,
): AsyncGenerator<Figure> {
  const homes = await mkdtemp(join(tmpdir(), "omi-bench-"));
  const { answer: omi, child } = await ask<object>("omi-process.ts", String(size), String(SEGMENTS));
  const server = await startServer();
  const fill: Track["fill"] = async (contender) => {
    const home = await mkdtemp(join(homes, "run-"));
    const course = { server, folder: basename(home), home };
    const result = await contender(course);
    const notes = join(server.directory, course.folder);
    const written = (await readdir(notes)).filter((name) => name.endsWith(".md")).length;
    if (written !== size) throw new Error(`${written} of ${size} notes were written.`);
    return { result, course, notes };
  };
  try {
    yield* measure({ server, omi, fill });
  } finally {
    child.disconnect();
    await Promise.all([server.stop(), rm(homes, { recursive: true })]);
  }
}
