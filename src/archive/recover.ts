import { decodeText } from "../base/encoding.ts";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { canonical } from "../note/fingerprint.ts";
import { identify } from "../note/identify.ts";
import type { Index } from "../state/index.ts";
import type { Intent } from "../state/journal.ts";
import { isInFolder, keyOf, trackedFile } from "../state/tracked.ts";
import { MAX_FILE_BYTES } from "../store/store.ts";
import type { WriteContext } from "./writer.ts";

type Finding = "whole" | "half" | "half, then edited" | "gone";

const ENDING_LENGTH = 200;

/** Settles the writes that earlier cycles began and never heard the end of. */
export async function recover(context: WriteContext): Promise<void> {
  const { folder, writer, tally, index } = context;
  const batches = await writer.pending();
  if (batches.length === 0) return;
  await folder.scan();
  let repaired = false;
  for (const batch of batches) {
    const open = new Set(batch.intents);
    const subjects = batch.intents.map((intent) => ({
      intent,
      key: intent.key ?? intent.path,
      path: trackedPath(index, intent) ?? intent.path,
    }));
    await tally.each(subjects, async ({ intent, key, path }) => {
      if (await settle(context, intent, path)) {
        repaired = true;
        if (intent.key) tally.succeed(key, { outcome: intent.replaces ? "updated" : "created", path });
      }
      open.delete(intent);
    });
    for (const intent of open) writer.unsettled.add(intent.key ?? intent.path);
    await batch.keepOnly([...open]);
  }
  if (repaired) await folder.scan();
}

/** The person may have moved the note since. */
function trackedPath(index: Index, { key }: Intent): string | undefined {
  const file = key === undefined ? undefined : trackedFile(index, key);
  return file && isInFolder(file) ? file.path : undefined;
}

/** True if the file had to be written. */
async function settle(
  { store, index, writer }: WriteContext,
  intent: Intent,
  path: string,
): Promise<boolean> {
  const file = await store.read(path, Math.max(MAX_FILE_BYTES, intent.bytes.length));
  if (file && !file.whole) return false;
  const finding = examine(intent, file?.bytes, trackedPath(index, intent) === path);
  if (finding === "gone" && intent.replaces?.personal) {
    await writer.keepCopy(path, intent.bytes, "it left the folder while it was being written");
  }
  if (!file || finding === "gone" || finding === "whole") return false;
  if (finding === "half, then edited") {
    await writer.keepCopy(path, file.bytes, "it was edited after an upload had been cut short");
  }
  if ((await writer.store.replace(path, intent.bytes, file)) === "done") return true;
  throw new Failure("failed", "It changed while a cut upload was being finished. It is tried again.");
}

/** What became of a write, judged by what is there now. "whole" is the old file or the new, edited or not. */
function examine({ bytes, key, replaces }: Intent, found: Buffer | undefined, tracked: boolean): Finding {
  if (!found) return "gone";
  if (found.equals(bytes) || digest(found) === replaces?.digest) return "whole";
  if (found.equals(bytes.subarray(0, found.length))) return "half";

  const text = decodeText(found);
  const owner = identify(text);
  const ours = owner
    ? keyOf(owner.identity) === key
    : tracked || (key !== undefined && replaces !== undefined);
  if (!ours) return "gone";
  const isOld = owner?.readable && owner.hash === replaces?.hash;
  const hasEnding =
    owner?.readable && canonical(text).includes(canonical(bytes.toString()).slice(-ENDING_LENGTH));
  return isOld || hasEnding ? "whole" : "half, then edited";
}
