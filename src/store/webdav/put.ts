import type { Answer } from "../../net/http.ts";
import type { Condition } from "./condition.ts";
import type { Connection } from "./connection.ts";

/** The body is one buffer so that it goes with a Content-Length: behind FastCGI, chunks can store an empty file. */
export function put(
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
