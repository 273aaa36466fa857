import { basename, extname } from "node:path/posix";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { CONFLICTS, withSuffix } from "../note/path.ts";
import type { Intent } from "../state/journal.ts";
import { wasRefused } from "../store/store.ts";
import type { Cycle } from "./context.ts";

/** Makes the write that an intent describes. */
export type Guard = <T>(intent: Intent, write: () => Promise<T>) => Promise<T>;

const LATEST_CONFLICTS = 10;
const MAX_NAMESAKES = 100;

/** Records the intents, runs the work, and keeps those whose outcome is unknown for the next cycle. */
export async function withIntents<T>(
  cycle: Cycle,
  intents: Intent[],
  work: (guard: Guard) => Promise<T>,
): Promise<T> {
  const batch = await cycle.journal.record(intents);
  const open = new Set<Intent>();
  try {
    return await work(async (intent, write) => {
      try {
        return await write();
      } catch (error) {
        if (!wasRefused(error)) {
          open.add(intent);
          cycle.unsettled.add(intent.key ?? intent.path);
        }
        throw error;
      }
    });
  } finally {
    await batch.keepOnly([...open]);
  }
}

export function withIntent<T>(cycle: Cycle, intent: Intent, write: () => Promise<T>): Promise<T> {
  return withIntents(cycle, [intent], (guard) => guard(intent, write));
}

/** Keeps a whole file in _Conflicts. The name holds a digest, so a repeated attempt finds its earlier copy. */
export async function keepConflictCopy(
  cycle: Cycle,
  note: string,
  bytes: Buffer,
  reason: string,
): Promise<void> {
  const { store, progress, report } = cycle;
  for (const path of freePaths(CONFLICTS, note, ` (${digest(bytes)})`)) {
    if (cycle.unsettled.has(path))
      throw new Failure("failed", `Its copy "${path}" is not complete yet. It is tried again.`);
    if ((await withIntent(cycle, { path, bytes }, () => store.create(path, bytes))) === "taken") {
      if ((await store.read(path, bytes.length))?.bytes.equals(bytes)) return;
      continue;
    }
    report.conflicts.push({ note, copy: path });
    progress.conflicts = {
      total: progress.conflicts.total + 1,
      latest: [{ note, copy: path, at: cycle.wall.now() }, ...progress.conflicts.latest].slice(
        0,
        LATEST_CONFLICTS,
      ),
    };
    const kept = cycle.options.dryRun ? "would be kept" : "is kept";
    cycle.log.warn(
      { path: note, copy: path },
      `Conflict in "${note}": ${reason}. Your version ${kept} whole as "${path}".`,
    );
    return;
  }
}

/** Paths for a file in one of our own folders, where nothing is overwritten: its name, then numbered ones. */
export function* freePaths(folder: string, path: string, mark = ""): Generator<string> {
  const extension = extname(path);
  for (let number = 1; number <= MAX_NAMESAKES; number++) {
    yield withSuffix(
      `${folder}/${basename(path, extension)}`,
      `${mark}${number > 1 ? ` (${number})` : ""}${extension}`,
    );
  }
  throw new Failure("failed", `${folder} holds ${MAX_NAMESAKES} files of that name. Move or remove some.`);
}
