import type { Answer } from "../../base/http/request.ts";
import { StoreFailure } from "../store.ts";
import { isFull, isRedirect, isWritten } from "./answers.ts";
import type { Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import type { CopyMover } from "./move-by-copy.ts";
import { exceptionIn } from "./nextcloud.ts";
import { parentOf, randomSibling } from "./paths.ts";
import { isFile, lookUp } from "./propfind.ts";

/** What servers, proxies and firewalls answer to a MOVE that they do not take, or to its Destination. */
const MOVE_NOT_SUPPORTED = [207, 400, 403, 404, 405, 406, 409, 412, 422, 500, 501, 502, 520];

/** Tries each way to move a file, and after each one checks where the file is. */
export async function moveFile(
  connection: Connection,
  folders: Folders,
  copyMover: CopyMover,
  { from, to }: { from: string; to: string },
): Promise<"done" | "taken" | "missing"> {
  // For a missing source, rclone answers 403 and webdav-server 500.
  if (!(await isFile(connection, from))) return "missing";
  // Where a folder has the new name, lighttpd moves the file into it.
  if (await lookUp(connection, to)) return "taken";

  const { quirks } = connection.observed;
  const { href, pathname } = connection.destinationFor(to);
  // Behind a proxy that ends TLS or changes the host, a server takes our address for another server's.
  // Most then take a bare path, but Apache wants a full address with the scheme that it sees.
  const spellings = [...new Set([href, href.replace(/^https:/, "http:"), pathname])];
  for (const destination of spellings.slice(quirks.has("destination") ? 1 : 0)) {
    const headers = { destination, overwrite: "F" };
    const answer = await folders
      .writeInto(parentOf(to), () => connection.send("MOVE", from, { headers }))
      .catch(async (error) => {
        if (!(wasCutOff(error) && (await cutsEveryMove(connection, from)))) throw error;
      });
    if (!answer) break;
    if (!isWritten(answer) && !allowsFallback(answer)) throw await connection.failure("MOVE", from, answer);
    if (await lookUp(connection, to)) {
      // A server that moves by copying may have stopped half way, whatever it says.
      const isLeft = (await isFile(connection, from)) && !(await copyMover.removeIfCopied(from, to));
      if (isLeft && !isWritten(answer)) return "taken";
      if (destination !== href) quirks.add("destination");
      return "done";
    }
    if (!(await isFile(connection, from))) return isWritten(answer) ? "done" : "missing";
  }
  return copyMover.move(from, to);
}

function wasCutOff(error: unknown): boolean {
  return error instanceof StoreFailure && !error.untouched;
}

/** A firewall may close the connection on a verb that it does not know, and then does so for a made-up name too. */
async function cutsEveryMove(connection: Connection, from: string): Promise<boolean> {
  if (!(await isFile(connection, from).catch(() => false))) return false;
  const headers = { destination: connection.destinationFor(randomSibling(from)).href, overwrite: "F" };
  return connection.send("MOVE", randomSibling(from), { headers }).then(() => false, wasCutOff);
}

/** A 403 in Nextcloud's own words is about the rights to the file, which a copy would lack as well. */
function allowsFallback(answer: Answer): boolean {
  if (isFull(answer) || (answer.status === 403 && exceptionIn(answer))) return false;
  return isRedirect(answer) || MOVE_NOT_SUPPORTED.includes(answer.status);
}
