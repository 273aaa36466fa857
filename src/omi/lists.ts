import { Failure } from "../base/failure.ts";
import { parseJson } from "../base/json.ts";
import { isTruncated, type OmiClient, type OmiRequest, type Scope } from "./client.ts";

export interface List {
  path: string;
  scope: Scope;
  /** As a person would call its rows. */
  name: string;
}

/** The account's lists other than its conversations, by the extra that shows each. */
export const LISTS = {
  memories: { path: "memories", scope: "memories:read", name: "memories" },
  tasks: { path: "action-items", scope: "action_items:read", name: "tasks" },
  goals: { path: "goals", scope: "goals:read", name: "goals" },
  daily: { path: "daily-summaries", scope: "conversations:read", name: "daily summaries" },
} satisfies Record<string, List>;

export type ListQuery = NonNullable<OmiRequest["parameters"]>;

export type ListPage =
  | { kind: "whole" | "truncated"; rows: unknown[] }
  /** One bad row does this to any page that holds it. */
  | { kind: "failed"; failure: Failure };

export class MissingList extends Failure {
  constructor({ name }: List) {
    const andUnset = name === "tasks" ? " and unset TASK_SYNC" : "";
    super("failed", `This Omi has no list of ${name} (404). Take them out of EXTRAS${andUnset}.`);
  }
}

export async function readListPage(omi: OmiClient, list: List, parameters: ListQuery): Promise<ListPage> {
  const answer = await omi.send({ path: list.path, scope: list.scope, parameters, repeats: 0 });
  if (answer.status === 404) throw new MissingList(list);
  if (answer.status === 500 || answer.status === 504)
    return { kind: "failed", failure: omi.unexpected(answer) };
  const json = answer.status === 200 ? parseJson(answer.body) : undefined;
  const rows = json instanceof Object && "summaries" in json ? json.summaries : json;
  if (!Array.isArray(rows)) throw omi.unexpected(answer);
  return { kind: isTruncated(answer) ? "truncated" : "whole", rows };
}
