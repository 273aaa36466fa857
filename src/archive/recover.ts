import { digest } from "../base/hash.ts";
import { canonical } from "../note/fingerprint.ts";
import type { Intent } from "../state/journal.ts";
import { isInFolder, trackedFile } from "../state/tracked.ts";
import { MAX_FILE_BYTES } from "../store/store.ts";
import { type Contents, ensureResolved } from "./contents.ts";
import { mustWait } from "./edit-wait.ts";
import { keepCopy } from "./own-folders.ts";
import { triedAgain } from "./report.ts";
import type { WriteContext } from "./writer.ts";

type Finding = "whole" | "half" | "half, then edited" | "gone";
type Outcome = "written" | "needless" | "wait";

const ENDING_LENGTH = 200;

/** Checks each write whose outcome an earlier cycle never learned, and finishes those that were cut. */
export async function recover(context: WriteContext): Promise<void> {
  const { folder, writer, reporter } = context;
  const batches = await writer.targets.journal.pending();
  if (batches.size === 0) return;
  await folder.scan();
  let repaired = false;
  for (const [batch, intents] of batches) {
    const subjects = intents.map((intent) => {
      writer.unsettled.add(intent);
      return { intent, key: intent.key ?? intent.path, path: trackedPath(context, intent) ?? intent.path };
    });
    await reporter.each(subjects, async ({ intent, key, path }) => {
      const outcome = await settle(context, intent, path);
      if (outcome !== "wait") writer.unsettled.delete(intent);
      if (outcome !== "written") return;
      repaired = true;
      if (intent.key) reporter.succeed(key, { outcome: intent.replaces ? "updated" : "created", path });
    });
    await writer.dropSettled(batch, intents);
  }
  if (repaired) await folder.scan();
}

/** The person may have moved the note since. */
function trackedPath({ index }: WriteContext, { key }: Intent): string | undefined {
  const file = trackedFile(index, key);
  return file && isInFolder(file) ? file.path : undefined;
}

async function settle(context: WriteContext, intent: Intent, path: string): Promise<Outcome> {
  const { folder, index, writer } = context;
  const { key, bytes } = intent;
  const contents = await folder.read(path, Math.max(MAX_FILE_BYTES, bytes.length));
  const file = contents?.file;
  if (file && !file.whole) return "needless";
  const tracked = trackedFile(index, key);
  // Unless our last write is still there, this one is ours, whether it went through then or does now.
  if (tracked && file && digest(file.bytes) !== tracked.lastWrite) tracked.lastWrite = digest(bytes);
  const finding = contents ? examine(intent, contents, trackedPath(context, intent) === path) : "gone";
  if (finding === "gone" && intent.replaces?.personal)
    await keepCopy(context, path, { bytes, reason: "it left the folder while it was being written" });
  if (!file || finding === "gone" || finding === "whole") return "needless";
  if (finding === "half, then edited") {
    if (mustWait(context, key ?? path, path, file)) return "wait";
    const reason = "it was edited after an upload had been cut short";
    await keepCopy(context, path, { bytes: file.bytes, reason });
  }
  if ((await writer.targets.store.replace(path, bytes, file)) === "done") return "written";
  throw triedAgain("It changed while a cut upload was being finished");
}

/** What became of a write, judged by what is there now. "whole" is the old file or the new, edited or not. */
function examine({ bytes, key, replaces }: Intent, contents: Contents, tracked: boolean): Finding {
  const { saved, savedHash, identified } = contents;
  const found = contents.file.bytes;
  if (found.equals(bytes) || digest(found) === replaces?.digest) return "whole";
  if (found.equals(bytes.subarray(0, found.length))) return "half";

  const ours = identified ? contents.key === key : tracked || (key !== undefined && replaces !== undefined);
  if (!ours) return "gone";
  ensureResolved(contents);
  const isOld = identified?.readable && savedHash === replaces?.hash;
  const hasEnding =
    identified?.readable && canonical(saved).includes(canonical(bytes.toString()).slice(-ENDING_LENGTH));
  return isOld || hasEnding ? "whole" : "half, then edited";
}
