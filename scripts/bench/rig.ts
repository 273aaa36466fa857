import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { lazily } from "../../src/base/lazy.ts";
import { ask } from "./child.ts";
import { omiSync, type Target } from "./contenders.ts";
import { startServer } from "./server.ts";

const SEGMENTS = 150;

export type Rig = Awaited<ReturnType<typeof startRig>>;

let current: Rig | undefined;

/** A server, and a fake Omi with this many conversations in a process of its own. Rows of one size share them. */
export async function rigOf(size: number): Promise<Rig> {
  if (current?.size !== size) await stopRig();
  current ??= await startRig(size);
  return current;
}

export async function stopRig(): Promise<void> {
  await current?.stop();
  current = undefined;
}

async function startRig(size: number) {
  const homes = await mkdtemp(join(tmpdir(), "omi-bench-"));
  const { answer: omi, child } = await ask<object>("omi-process.ts", String(size), String(SEGMENTS));
  const server = await startServer();

  /** Has a contender fill a new folder, and throws unless it holds every note afterwards. */
  async function fill<T>(contender: (target: Target) => Promise<T>) {
    const home = await mkdtemp(join(homes, "run-"));
    const target = { server, folder: basename(home), home };
    const result = await contender(target);
    const notes = join(server.directory, target.folder);
    const written = (await readdir(notes)).filter((name) => name.endsWith(".md")).length;
    if (written !== size) throw new Error(`${written} of ${size} notes were written.`);
    return { result, target, notes };
  }

  async function stop(): Promise<void> {
    child.disconnect();
    await Promise.all([server.stop(), rm(homes, { recursive: true })]);
  }

  return { size, server, omi, fill, stop, synced: lazily(() => fill((target) => omiSync(target, omi))) };
}
