import { decodeText } from "../base/encoding.ts";
import { digest } from "../base/hash.ts";
import { damageIn } from "../note/damage.ts";
import { identify } from "../note/identify.ts";
import type { TrackedFile } from "../state/index.ts";
import { doubt, keyOf } from "../state/tracked.ts";
import type { Tools } from "./writer.ts";

/**
 * Reads a note or page, and writes what `change` makes of it, with no draft. A file that is not there, or changes
 * meanwhile, is left for the next cycle. Without a writer it only reads.
 */
export async function edit(
  { folder, writer, tally }: Omit<Tools, "writer"> & Partial<Tools>,
  key: string,
  tracked: TrackedFile,
  change: (text: string) => string,
): Promise<void> {
  const { path } = tracked;
  const file = await folder.store.read(path);
  if (!file?.whole) return;
  const old = decodeText(file.bytes);
  const owner = identify(old);
  if (!owner || keyOf(owner.identity) !== key || damageIn(file.bytes, old)) return;
  folder.listener?.read(key, old, Boolean(owner.hash) && owner.hash !== tracked.hash);

  const text = change(old);
  if (text === old || !writer) return;
  const bytes = Buffer.from(text);
  const replaces = { digest: digest(file.bytes), hash: owner.hash, personal: true };
  if ((await writer.replace({ key, path, bytes, replaces }, file)) !== "done") return;
  doubt(tracked);
  folder.listener?.written(key, text);
  tally.succeed(key, { outcome: "updated", path });
}
