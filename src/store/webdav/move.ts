import { digest } from "../../base/hash.ts";
import { type Outcome, StoreFailure, untouched } from "../store.ts";
import type { Creator } from "./create.ts";
import { exceptionIn } from "./nextcloud.ts";
import { parentOf, randomSibling } from "./paths.ts";
import { isFile, lookUp } from "./propfind.ts";
import { isFull, isRedirect, isUnsupported, isWritten, refusesMove } from "./quirks.ts";
import { readFile } from "./read.ts";
import type { Server } from "./server.ts";
import type { PendingCopy } from "./state.ts";
import { removeFile } from "./write.ts";

type MoveOutcome = Outcome<"taken" | "missing">;

/** Tries each way to move a file, and after each one checks where the file is. */
export async function moveFile(server: Server, creator: Creator, from: string, to: string): MoveOutcome {
  // For a missing source, rclone answers 403 and webdav-server 500.
  if (!(await isFile(server, from))) return "missing";
  // Where a folder has the new name, lighttpd moves the file into it.
  if (await lookUp(server, to)) return "taken";

  const { href, pathname } = server.destinationFor(to);
  // Behind a proxy that ends TLS or changes the host, a server takes our address for another server's.
  // Most then take a bare path, but Apache wants a full address with the scheme that it sees.
  const spellings = [...new Set([href, href.replace(/^https:/, "http:"), pathname])];
  for (const destination of spellings.slice(server.quirks.has("destination") ? 1 : 0)) {
    const answer = await creator
      .writeInto(parentOf(to), () => server.send("MOVE", from, { headers: { destination, overwrite: "F" } }))
      .catch(async (error) => {
        if (!(wasCutOff(error) && (await cutsEveryMove(server, from)))) throw error;
      });
    if (!answer) break;
    // A copy would fail too on a full disk, and after a 403 in Nextcloud's own words, which is about rights.
    const isFinal = isFull(answer) || (answer.status === 403 && exceptionIn(answer) !== "");
    const goesOn = isWritten(answer) || isRedirect(answer) || refusesMove(answer);
    if (isFinal || !goesOn) throw await server.failure("MOVE", from, answer);
    if (await lookUp(server, to)) {
      // A server that moves by copying may have stopped half way, whatever it says.
      const isLeft = (await isFile(server, from)) && !(await removeIfCopied(server, from, to));
      if (isLeft && !isWritten(answer)) return "taken";
      if (destination !== href) server.quirks.add("destination");
      return "done";
    }
    if (!(await isFile(server, from))) return isWritten(answer) ? "done" : "missing";
  }
  return moveByCopy(server, creator, from, to);
}

function wasCutOff(error: unknown): boolean {
  return error instanceof StoreFailure && !error.untouched;
}

/** A firewall may close the connection on a verb that it does not know, and then does so for a made-up name too. */
async function cutsEveryMove(server: Server, from: string): Promise<boolean> {
  if (!(await isFile(server, from).catch(() => false))) return false;
  const headers = { destination: server.destinationFor(randomSibling(from)).href, overwrite: "F" };
  return server.send("MOVE", randomSibling(from), { headers }).then(() => false, wasCutOff);
}

/** For a `to` that was not there a moment ago, and so cannot be another name for `from`. */
async function removeIfCopied(server: Server, from: string, to: string): Promise<boolean> {
  const original = await readFile(server, from);
  const written = await readFile(server, to);
  if (!original?.whole || !written?.bytes.equals(original.bytes)) return false;
  return (await removeFile(server, original)) === "done";
}

/**
 * Where MOVE does not work: writes a copy, reads it back, and removes the original if it is still what was
 * copied. The copy is recorded first, so that the next cycle can undo a move that was cut short.
 */
async function moveByCopy(server: Server, creator: Creator, from: string, to: string): MoveOutcome {
  const cannotMove = (why: string): StoreFailure =>
    untouched(
      `${server.host} would not move "${from}", and ${why}. Check that "${server.settings.user}" has the permissions to move and delete, and that the server and any proxy allow MOVE. The next sync tries again.`,
    );
  const original = await readFile(server, from);
  if (!original) return "missing";
  if (!original.whole) throw cannotMove("it is too large to copy");
  if (!(await mayRemove(server, from))) throw cannotMove("it does not allow DELETE either");

  const copyAndRemove = async (): MoveOutcome => {
    if ((await creator.createFile(to, original.bytes)) === "taken") return "taken";
    const written = await readFile(server, to);
    if (!written?.bytes.equals(original.bytes)) throw cannotMove("a copy did not come back as written");
    // The person has just moved or deleted it, and the copy would be a second one.
    if (!(await lookUp(server, from))) return removeFile(server, written).then(() => "missing");
    if ((await removeFile(server, original)) === "done") return "done";
    throw cannotMove("it was edited while it was being copied");
  };
  const copy = { from, to, digest: digest(original.bytes) };
  await server.state.update(({ copies = [] }) => ({ copies: [...copies, copy] }));
  const outcome = await copyAndRemove().catch(async (error) => {
    await undoCopy(server, copy);
    throw error;
  });
  await forgetCopy(server, copy);
  if (outcome === "done") server.quirks.add("move");
  return outcome;
}

/** Without DELETE, every attempt would leave one more copy. */
async function mayRemove(server: Server, path: string): Promise<boolean> {
  const { copies = [] } = await server.state.load();
  if (copies.some(({ from }) => from === path)) return false;
  if (server.quirks.has("move")) return true;
  const answer = await server.send("DELETE", randomSibling(path));
  const saysAbsent = server.notFoundAnswers.has(`PROPFIND ${answer.status}`);
  return saysAbsent || (answer.status !== 403 && !isUnsupported(answer));
}

/** Removes a copy whose original is still there, unless the person has edited it. After a failure it stays on record. */
export async function undoCopy(server: Server, copy: PendingCopy): Promise<void> {
  try {
    const written = await readFile(server, copy.to);
    const original = written && (await readFile(server, copy.from));
    if (written?.whole && original) {
      const isPrefix = written.bytes.equals(original.bytes.subarray(0, written.bytes.length));
      if (isPrefix || digest(written.bytes) === copy.digest) await removeFile(server, written);
    }
    await forgetCopy(server, copy);
  } catch (error) {
    if (!(error instanceof StoreFailure)) throw error;
  }
}

function forgetCopy({ state }: Server, { to }: PendingCopy): Promise<void> {
  return state.update(({ copies = [] }) => ({ copies: copies.filter((copy) => copy.to !== to) }));
}
