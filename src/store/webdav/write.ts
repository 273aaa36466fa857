import type { Answer } from "../../net/http.ts";
import type { StoredFile } from "../store.ts";
import { isMissing, isRefusal, isWritten } from "./answers.ts";
import { type Condition, conditionFor } from "./condition.ts";
import type { Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import { parentOf, urlOf } from "./paths.ts";
import { lookUp } from "./propfind.ts";

const PRECONDITION_FAILED = 412;

export async function createFile(
  connection: Connection,
  folders: Folders,
  path: string,
  bytes: Buffer,
): Promise<"done" | "taken"> {
  // nginx, rclone and webdav-server ignore If-None-Match, and Jianguoyun cuts its listings short.
  if (await lookUp(connection, path)) return "taken";
  const answer = await folders.writeInto(parentOf(path), () =>
    put(connection, path, bytes, { "if-none-match": "*" }),
  );
  if (isWritten(answer)) return "done";
  if (answer.status === PRECONDITION_FAILED) return "taken";
  throw await connection.failure("PUT", path, answer);
}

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
  const unmet: Condition[] = [{ "if-match": '"no-such-version"' }, { "if-none-match": "*" }];
  for (const condition of unmet) {
    const answer = await put(connection, path, read.bytes, condition);
    if (isWritten(answer)) return false;
    if (answer.status !== PRECONDITION_FAILED) throw await connection.failure("PUT", path, answer);
  }
  // With no strong tag to name, a write goes without a condition.
  const condition = await conditionFor(connection, path, read);
  return typeof condition === "object" && "if-match" in condition;
}

/** The body is one buffer so that it goes with a Content-Length: behind FastCGI, chunks can store an empty file. */
async function put(
  connection: Connection,
  path: string,
  body: Buffer,
  condition: Condition,
): Promise<Answer> {
  const headers = { "content-type": "application/octet-stream" };
  const answer = await connection.send("PUT", path, { body, headers: { ...headers, ...condition } });
  // Koofr answers 405 to some conditional PUTs.
  const conditionRefused = answer.status === 405 && Object.keys(condition).length > 0;
  return conditionRefused ? connection.send("PUT", path, { body, headers }) : answer;
}
