import type { Account } from "./account.ts";
import { type Answer, json, Refusal } from "./answer.ts";
import { flag, limit, type OmiRequest, type Query, wholeNumber } from "./request.ts";
import type { Lockable } from "./wire.ts";

const DEEPEST_MEMORY = 5000;

export function listMemories({ memories, options }: Account, { query }: OmiRequest): Answer {
  const range = paging(query, { usual: 25, most: 1000 });
  if (range.to > DEEPEST_MEMORY) throw new Refusal(413, `offset + limit must not exceed ${DEEPEST_MEMORY}`);
  const { rows, headers } = page(memories, range, options.truncateExtras.memories);
  return json(rows, 200, headers);
}

export function listGoals({ goals, options }: Account, { query }: OmiRequest): Answer {
  const wanted = flag(query, "include_inactive") ? goals : goals.filter((goal) => goal.is_active);
  const range = { from: 0, to: limit(query, { usual: 10, most: 1000 }) };
  const { rows, headers } = page(wanted, range, options.truncateExtras.goals);
  return json(rows, 200, headers);
}

export function listDailySummaries({ dailySummaries, options }: Account, { query }: OmiRequest): Answer {
  if (options.dialect !== "current") throw new Refusal(404);
  const range = paging(query, { usual: 25, most: 100 });
  const { rows, headers } = page(dailySummaries, range, options.truncateExtras.dailySummaries);
  return json({ summaries: rows }, 200, headers);
}

export function paging(query: Query, limits: { usual: number; most: number }) {
  const from = wholeNumber(query, "offset") ?? 0;
  return { from, to: from + limit(query, limits) };
}

export function page(all: Lockable[], { from, to }: { from: number; to: number }, truncateAt = Infinity) {
  const shown = all.slice(from, Math.min(to, truncateAt)).filter((row) => !row.locked);
  const status = shown.find((row) => row.poison)?.poison;
  if (status) throw new Refusal(status);
  const headers: Record<string, string> =
    truncateAt < Math.min(to, all.length) ? { "X-Omi-List-Truncated": "true" } : {};
  return { rows: shown.map(onWire), headers };
}

export function onWire({ locked, poison, deleted, ...row }: Lockable): object {
  return row;
}
