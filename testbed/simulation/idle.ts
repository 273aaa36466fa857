import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { HOUR, SECOND } from "../../src/base/time.ts";
import type { Simulation } from "./simulation.ts";

export interface IdleCost {
  omiRequests: number;
  webdavRequests: number;
  bytesWritten: number;
}

/** The cost of a cycle right after another, when nothing can be due, with an hour's requests in the state. */
export async function idleCost(simulation: Simulation): Promise<IdleCost> {
  // A server's stamp is not trusted for two real seconds after a change.
  await setTimeout(2.1 * SECOND);
  await simulation.run(HOUR);
  return costOfNextCycle(simulation);
}

export async function costOfNextCycle(simulation: Simulation): Promise<IdleCost> {
  const before = await versionsIn(simulation.stateFolder);
  const { requests, webdavRequests } = await simulation.cycle({ after: 1 });
  const written = [...(await versionsIn(simulation.stateFolder))].filter(([version]) => !before.has(version));
  const bytesWritten = written.reduce((sum, [, size]) => sum + size, 0);
  return { omiRequests: requests.length, webdavRequests, bytesWritten };
}

/** Each file's size, by a key that changes when the file is written. */
async function versionsIn(folder: string): Promise<Map<string, number>> {
  const versions = new Map<string, number>();
  for (const name of await readdir(folder, { recursive: true })) {
    const file = await stat(join(folder, name));
    if (file.isFile()) versions.set(`${name} ${file.ino} ${file.mtimeMs}`, file.size);
  }
  return versions;
}
