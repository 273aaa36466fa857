import { type StoredFile, StoreFailure } from "../store.ts";
import { isMissing, isWritten, refusesCondition } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { conditionsFor, IF_NEW, ifUnchanged, put } from "./preconditions.ts";
import { isFile } from "./propfind.ts";

export async function replaceFile(
  connection: Connection,
  path: string,
  bytes: Buffer,
  read: StoredFile,
): Promise<"done" | "changed"> {
  const answer = await ifUnchanged(connection, path, read, (condition) =>
    put(connection, path, bytes, condition),
  );
  if (answer === "changed" || answer === "gone") return "changed";
  if (isWritten(answer)) return "done";
  throw await connection.failure("PUT", path, answer);
}

export async function removeFile(
  connection: Connection,
  path: string,
  read: StoredFile,
): Promise<"done" | "changed"> {
  // DELETE would as readily take a folder, with all that is in it.
  if (!(await isFile(connection, path))) return "done";
  const answer = await ifUnchanged(connection, path, read, (headers) =>
    connection.send("DELETE", path, { headers }),
  );
  if (answer === "gone") return "done";
  if (answer === "changed") return "changed";
  if (!isWritten(answer) && !isMissing(answer)) throw await connection.failure("DELETE", path, answer);
  if (!(await isFile(connection, path))) return "done";
  throw new StoreFailure(
    `${connection.settings.url.host} answered ${answer.status} when asked to remove "${path}", but still lists it. The next sync tries again; if this goes on, check that the server and any proxy allow DELETE.`,
    { untouched: false },
  );
}

export async function discardFile(connection: Connection, path: string): Promise<void> {
  if (!(await isFile(connection, path))) return;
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
    if (!refusesCondition(answer)) throw await connection.failure("PUT", path, answer);
  }
  // With no strong ETag to name, a write goes without a condition.
  const conditions = await conditionsFor(connection, path, read);
  return Array.isArray(conditions) && conditions.length > 0 && !connection.observed.quirks.has("conditions");
}
