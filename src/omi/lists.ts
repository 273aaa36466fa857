import type { OmiClient, OmiRequest, Scope } from "./client.ts";
import { parseJson } from "./rows.ts";

/** One page of another of the account's lists. Undefined where this Omi has no such list. */
export async function readList(
  omi: OmiClient,
  path: string,
  scope: Scope,
  parameters: OmiRequest["parameters"],
): Promise<unknown[] | undefined> {
  const answer = await omi.send({ path, scope, parameters });
  if (answer.status === 404) return undefined;
  const json = answer.status === 200 ? parseJson(answer.body) : undefined;
  const rows = json instanceof Object && "summaries" in json ? json.summaries : json;
  if (!Array.isArray(rows)) throw omi.unexpected(answer);
  return rows;
}
