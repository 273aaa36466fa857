import type { Account } from "./account.ts";
import { type Answer, json, Refusal } from "./answer.ts";
import { flag, limit, type OmiRequest, type Query, wholeNumber } from "./request.ts";
import type { Lockable } from "./wire.ts";

const DEEPEST_MEMORY = 5000;

export function listMemories({ memories }: Account, { query }: OmiRequest): Answer {
  const range = paging(query, { usual: 25, most: 1000 });
  if (range.to > DEEPEST_MEMORY) throw new Refusal(413, `offset + limit must not exceed ${DEEPEST_MEMORY}`);
  return json(page(memories, range));
}

export function listActionItems({ actionItems }: Account, { query }: OmiRequest): Answer {
  return json(page(actionItems, paging(query, { usual: 25, most: 1000 })));
}

export function listGoals({ goals }: Account, { query }: OmiRequest): Answer {
  const wanted = flag(query, "include_inactive") ? goals : goals.filter((goal) => goal.is_active);
  return json(page(wanted, { from: 0, to: limit(query, { usual: 10, most: 1000 }) }));
}

export function listDailySummaries({ dailySummaries, options }: Account, { query }: OmiRequest): Answer {
  if (options.dialect !== "current") throw new Refusal(404);
  return json({ summaries: page(dailySummaries, paging(query, { usual: 25, most: 100 })) });
}

function paging(query: Query, limits: { usual: number; most: number }) {
  const from = wholeNumber(query, "offset") ?? 0;
  return { from, to: from + limit(query, limits) };
}

function page(rows: Lockable[], { from, to }: { from: number; to: number }): object[] {
  return rows.slice(from, to).flatMap(({ locked, ...row }) => (locked ? [] : [row]));
}
