import { decodeText } from "../base/encoding.ts";
import { digest } from "../base/hash.ts";
import { damageIn } from "../note/damage.ts";
import { identify } from "../note/identify.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { keyOf } from "../state/tracked.ts";
import type { WriteContext } from "./writer.ts";

/**
 * Reads a note or page, and writes what `change` makes of it, with no draft. A file that is not there, or changes
 * meanwhile, is left for the next cycle.
 */
export async function edit(
  { store, writer, tally, listener }: WriteContext,
  key: string,
  tracked: TrackedFile,
  change: (text: string) => string,
): Promise<void> {
  const { path } = tracked;
  const file = await store.read(path);
  if (!file?.whole) return;
  const old = decodeText(file.bytes);
  const owner = identify(old);
  if (!owner || keyOf(owner.identity) !== key || damageIn(file.bytes, old)) return;
  listener?.read(key, old, Boolean(owner.hash) && owner.hash !== tracked.hash, file.age);

  const text = change(old);
  if (text === old) return;
  const bytes = Buffer.from(text);
  const replaces = { digest: digest(file.bytes), hash: owner.hash, personal: true };
  if ((await writer.replace({ key, path, bytes, replaces }, file)) !== "done") return;
  standing.stampForgotten(tracked);
  listener?.written(key, text);
  tally.succeed(key, { outcome: "updated", path });
}
