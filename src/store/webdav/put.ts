import type { Answer } from "../../net/http.ts";
import type { Condition } from "./condition.ts";
import type { Connection } from "./connection.ts";

/** For a path that has just been looked at, so that the condition can be dropped if the server refuses it. */
export async function put(
  connection: Connection,
  path: string,
  body: Buffer,
  condition: Condition,
): Promise<Answer> {
  const answer = await putOnce(connection, path, body, condition);
  // Koofr answers 405 to some conditional PUTs.
  const conditionRefused = answer.status === 405 && Object.keys(condition).length > 0;
  return conditionRefused ? putOnce(connection, path, body, {}) : answer;
}

/** The body is one buffer so that it goes with a Content-Length: behind FastCGI, chunks can store an empty file. */
export function putOnce(
  connection: Connection,
  path: string,
  body: Buffer,
  condition: Condition,
): Promise<Answer> {
  return connection.send("PUT", path, {
    body,
    headers: { "content-type": "application/octet-stream", ...condition },
  });
}
