import type { Account } from "./account.ts";
import { Allowance, type Bucket } from "./allowance.ts";
import { type Answer, json, Refusal } from "./answer.ts";
import { Cache } from "./cache.ts";
import { getConversation, listConversations } from "./conversations.ts";
import { listDailySummaries, listGoals, listMemories } from "./extras.ts";
import type { OmiRequest } from "./request.ts";
import { listActionItems, patchActionItem } from "./tasks.ts";

const SCOPES: Record<Bucket, string> = {
  conversations: "conversations:read",
  transcripts: "conversations:read",
  memories: "memories:read",
  actionItems: "action_items:read",
  taskWrites: "action_items:write",
  goals: "goals:read",
};

const EXTRAS = new Map<string, { bucket: Bucket; list: typeof listMemories }>([
  ["/user/memories", { bucket: "memories", list: listMemories }],
  ["/user/action-items", { bucket: "actionItems", list: listActionItems }],
  ["/user/goals", { bucket: "goals", list: listGoals }],
  ["/user/daily-summaries", { bucket: "conversations", list: listDailySummaries }],
]);

/** The parameters that tell two listings apart. Omi ignores any other. */
const CACHE_KEY = ["limit", "offset", "cursor", "start_date", "end_date", "include_transcript"];

/** Takes a request with a good key to its endpoint, past the scopes, the allowance and the cache. */
export class Api {
  readonly #account: Account;
  readonly #allowance = new Allowance();
  readonly #cache = new Cache();

  constructor(account: Account) {
    this.#account = account;
  }

  answer(request: OmiRequest): Answer {
    if (request.method !== "GET") return this.#change(request);
    const { dialect, scopes } = this.#account.options;
    if (request.path === "/key" && dialect === "current") return json({ name: "Sync", scopes });
    const extra = EXTRAS.get(request.path);
    if (extra) {
      this.#admit(extra.bucket);
      return extra.list(this.#account, request);
    }

    const [known, id] = /^\/user\/conversations(?:\/([^/]+))?$/.exec(request.path) ?? [];
    if (!known) throw new Refusal(404);
    this.#admit("conversations");
    if (request.transcripts) this.#admit("transcripts");
    return id ? getConversation(this.#account, decodeURIComponent(id), request) : this.#list(request);
  }

  #change(request: OmiRequest): Answer {
    const [, id] = /^\/user\/action-items\/([^/]+)$/.exec(request.path) ?? [];
    if (!id || request.method !== "PATCH") throw new Refusal(405);
    this.#admit("taskWrites");
    return patchActionItem(this.#account, decodeURIComponent(id), request);
  }

  #admit(bucket: Bucket): void {
    const { options } = this.#account;
    const scope = SCOPES[bucket];
    if (!options.scopes.includes(scope)) throw new Refusal(403, `Missing required scope: ${scope}`);
    this.#allowance.spend(bucket, options);
  }

  #list(request: OmiRequest): Answer {
    const { cache, clock } = this.#account.options;
    const list = () => listConversations(this.#account, request);
    if (!cache) return list();
    return this.#cache.get(JSON.stringify(CACHE_KEY.map((name) => request.query[name])), clock.now(), list);
  }
}
