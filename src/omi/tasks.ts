import type { Answer } from "../base/http/http.ts";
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
  if (answer.status >= 200 && answer.status < 300 && isJson(answer)) return undefined;
  // A proxy's "not found" page says nothing about the task.
  const refusal = isJson(answer) ? REFUSALS[answer.status] : undefined;
  if (refusal) return `${refusal} (${answer.status})`;
  throw omi.unexpected(answer);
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
  if (!(answer.status in REFUSALS && isJson(answer))) throw omi.unexpected(answer);
}

function patch(omi: OmiClient, id: string, change: object): Promise<Answer> {
  return omi.send({
    path: `${LISTS.tasks.path}/${encodeURIComponent(id)}`,
    scope: WRITE_SCOPE,
    patch: change,
  });
}

function isJson({ body }: Answer): boolean {
  return parseJson(body) !== undefined;
}
