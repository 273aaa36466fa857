import type { StoredFile } from "../store.ts";
import { isMissing, isRefusal, isWritten, PRECONDITION_FAILED } from "./answers.ts";
import { conditionFor, IF_NEW } from "./condition.ts";
import type { Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import { parentOf, urlOf } from "./paths.ts";
import { lookUp } from "./propfind.ts";
import { put } from "./put.ts";

export async function replaceFile(
  connection: Connection,
  path: string,
  bytes: Buffer,
  read: StoredFile,
): Promise<"done" | "changed"> {
  const condition = await conditionFor(connection, path, read);
  if (condition === "changed" || condition === "gone") return "changed";
  const answer = await put(connection, path, bytes, condition);
  if (isWritten(answer)) return "done";
  if (answer.status === PRECONDITION_FAILED) return "changed";
  throw await connection.failure("PUT", path, answer);
}

export async function moveFile(
  connection: Connection,
  folders: Folders,
  from: string,
  to: string,
): Promise<"done" | "taken" | "missing"> {
  // For a missing source, rclone answers 403 and webdav-server 500.
  if ((await lookUp(connection, from))?.kind !== "file") return "missing";
  // Where a folder has the new name, lighttpd moves the file into it.
  if (await lookUp(connection, to)) return "taken";
  const headers = { destination: urlOf(connection.settings.url, to).href, overwrite: "F" };
  const answer = await folders.writeInto(parentOf(to), () => connection.send("MOVE", from, { headers }));
  if (isWritten(answer)) return "done";
  if (answer.status === PRECONDITION_FAILED) return "taken";
  if (isRefusal(answer) && !(await lookUp(connection, from))) return "missing";
  throw await connection.failure("MOVE", from, answer);
}

export async function removeFile(
  connection: Connection,
  path: string,
  read: StoredFile,
): Promise<"done" | "changed"> {
  // DELETE would as readily take a folder, with all that is in it.
  if ((await lookUp(connection, path))?.kind !== "file") return "done";
  const condition = await conditionFor(connection, path, read);
  if (condition === "gone") return "done";
  if (condition === "changed") return "changed";
  const answer = await connection.send("DELETE", path, { headers: condition });
  if (isWritten(answer) || isMissing(answer)) return "done";
  if (answer.status === PRECONDITION_FAILED) return "changed";
  throw await connection.failure("DELETE", path, answer);
}

export async function discardFile(connection: Connection, path: string): Promise<void> {
  if ((await lookUp(connection, path))?.kind !== "file") return;
  const answer = await connection.send("DELETE", path);
  if (!isWritten(answer) && !isMissing(answer)) throw await connection.failure("DELETE", path, answer);
}

export async function honoursConditions(
  connection: Connection,
  path: string,
  read: StoredFile,
): Promise<boolean> {
  for (const condition of [{ "if-match": '"no-such-version"' }, IF_NEW]) {
    const answer = await put(connection, path, read.bytes, condition);
    if (isWritten(answer)) return false;
    if (answer.status !== PRECONDITION_FAILED) throw await connection.failure("PUT", path, answer);
  }
  // With no strong tag to name, a write goes without a condition.
  const condition = await conditionFor(connection, path, read);
  return typeof condition === "object" && "if-match" in condition;
}
