import { join } from "node:path";
import pLimit from "p-limit";
import { lazily } from "../base/lazy.ts";
import type { ServerRecord, ServerState } from "../store/webdav/state.ts";
import { JsonFile, StateFailure } from "./files.ts";

/**
 * What is remembered of one destination's server. A read-only run records only a refused
 * password, and leaves unfinished copies to the next sync. No folder is made for this file.
 */
export function openServerState(folder: string, destination: string, readOnly: boolean): ServerState {
  const file = new JsonFile(join(folder, "server.json"));
  const inTurn = pLimit(1);
  const record = lazily(async (): Promise<ServerRecord> => {
    const found = Object(structuredClone(await file.read().catch(unlessUnusable)));
    return found.destination === destination ? soundPartOf(found) : {};
  });

  async function write(changeOf: (before: ServerRecord) => ServerRecord): Promise<void> {
    const current = await record();
    const change = changeOf(current);
    if (readOnly && (change.copies || !(current.refusal || change.refusal))) return;
    const { login, refusal, copies } = { ...current, ...change };
    // The count rises with every request, so it is not saved: the next process derives it from the clock.
    const steady = login?.scheme === "digest" ? { ...login, count: 0 } : login;
    const saving = file.save({ destination, login: steady, refusal, copies });
    // A copy must be recorded before it begins. Any other failure to save is ignored.
    await (change.copies ? saving : saving.catch(unlessUnusable));
    Object.assign(current, change);
  }

  return {
    load: () => inTurn(async () => ({ ...(await record()), ...(readOnly && { copies: [] }) })),
    update: (change) => inTurn(write, change),
  };
}

function unlessUnusable(error: unknown): undefined {
  if (!(error instanceof StateFailure)) throw error;
}

/** What is damaged is forgotten, and learned again. */
function soundPartOf({ login, refusal, copies }: ServerRecord): ServerRecord {
  const hasText = (record: unknown, ...names: string[]): boolean =>
    names.every((name) => typeof Object(record)[name] === "string");
  const loginIsSound =
    login?.scheme === "digest"
      ? hasText(login, "challenge") && Number.isFinite(login.since)
      : login?.scheme === "basic" || login?.scheme === "none";
  const refusalIsSound = hasText(refusal, "salt", "mark", "message") && Array.isArray(refusal?.times);
  return {
    login: loginIsSound ? login : undefined,
    refusal: refusalIsSound ? refusal : undefined,
    copies: Array.isArray(copies)
      ? copies.filter((copy) => hasText(copy, "from", "to", "digest"))
      : undefined,
  };
}
