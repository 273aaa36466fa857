import type { Answer } from "../base/http/request.ts";
import { parseJson } from "../base/json.ts";
import { MissingScope, type OmiClient } from "./client.ts";
import { LISTS } from "./lists.ts";

export const WRITE_SCOPE = "action_items:write";

const REFUSALS: Record<number, string> = {
  402: "it is locked",
  404: "it is gone",
  422: "it cannot be changed",
};

/** The only change that is ever made in Omi. Gives the reason if Omi will not make it for this task. */
export async function setCompleted(
  omi: OmiClient,
  id: string,
  completed: boolean,
): Promise<string | undefined> {
  const answer = await patch(omi, id, { completed });
  if (answer.status in REFUSALS) return `${REFUSALS[answer.status]} (${answer.status})`;
  if (answer.status < 200 || answer.status >= 300) throw omi.unexpected(answer);
  return undefined;
}

/** Throws unless the key may change tasks, and changes none. */
export async function probeWriting(omi: OmiClient): Promise<void> {
  const key = parseJson((await omi.send({ path: "../key", scope: WRITE_SCOPE })).body);
  if (key instanceof Object && "scopes" in key && Array.isArray(key.scopes)) {
    if (!key.scopes.includes(WRITE_SCOPE)) throw new MissingScope(WRITE_SCOPE);
    return;
  }
  // An older Omi does not tell a key its scopes. It checks them first, so an empty change to no task will do.
  const answer = await patch(omi, "omi-sync-doctor", {});
  if (!(answer.status in REFUSALS)) throw omi.unexpected(answer);
}

async function patch(omi: OmiClient, id: string, change: object): Promise<Answer> {
  const path = `${LISTS.tasks.path}/${encodeURIComponent(id)}`;
  const answer = await omi.send({ path, scope: WRITE_SCOPE, patch: change });
  // A proxy's "not found" page says nothing about the task.
  if (parseJson(answer.body) === undefined) throw omi.unexpected(answer);
  return answer;
}
