import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { HOUR } from "../../base/time/clock.ts";
import { ageOf, statOf } from "./stat.ts";

export const TEMPORARY = /^\.omi-sync-[\da-f-]{36}\.tmp$/;

/** Puts the bytes on disk beside `file`, with the mode and owner of `like`, for `publish` to give them its name. */
export async function withTemporary<T>(
  file: string,
  bytes: Buffer,
  like: BigIntStats | undefined,
  publish: (temporary: string) => Promise<T>,
): Promise<T> {
  const temporary = join(dirname(file), `.omi-sync-${randomUUID()}.tmp`);
  const handle = await fs.open(temporary, "wx");
  try {
    try {
      // Only root may give a file away, and FAT knows neither owners nor modes.
      if (like) await handle.chown(Number(like.uid), Number(like.gid)).catch(ignore);
      if (like) await handle.chmod(Number(like.mode)).catch(ignore);
      await handle.writeFile(bytes);
      await handle.sync();
    } finally {
      await handle.close();
    }
    return await publish(temporary);
  } finally {
    await fs.unlink(temporary).catch(ignore);
  }
}

export async function removeAbandoned(folder: string): Promise<void> {
  for (const name of (await fs.readdir(folder)).filter((name) => TEMPORARY.test(name))) {
    const stats = await statOf(join(folder, name));
    if (stats && ageOf(stats) > HOUR) await fs.unlink(join(folder, name)).catch(ignore);
  }
}

/** Makes a folder's entries last through a power cut, where that can be done: on Windows it cannot. */
export async function flush(folder: string): Promise<void> {
  const handle = await fs.open(folder).catch(ignore);
  await handle?.sync().catch(ignore);
  await handle?.close();
}

function ignore(): undefined {
  return undefined;
}
