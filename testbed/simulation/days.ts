import { DAY, HOUR } from "../../src/base/time.ts";
import type { Conversation, OmiRequest } from "../fake-omi/index.ts";
import {
  type Arrived,
  type Change,
  holds,
  importBeside,
  isRecent,
  LISTED_CHANGES,
  TRANSCRIPT_CHANGES,
} from "./changes.ts";
import { Random } from "./random.ts";
import { isRefused, type Simulation, type Trace } from "./simulation.ts";
import { NEW_PER_DAY } from "./talk.ts";

const KINDS = ["new", "newestPage", "history", "recentTranscript", "olderTranscript"] as const;
export type Kind = (typeof KINDS)[number];

export interface Wait {
  /** How many planted changes reached the folder. */
  arrived: number;
  /** The longest that a planted change waited, or that any conversation went without the read that shows one. */
  longest: number;
}

export interface Freshness {
  waits: Record<Kind, Wait>;
  refusals: number;
  /** The most requests in any 24 hours. */
  busiestDay: number;
}

const WAKING_HOURS = 14 * HOUR;
/** How often each kind of change is planted. Those that a listing shows cost a request each. */
const EVERY = { newestPage: 2 * HOUR, history: HOUR, recentTranscript: HOUR, olderTranscript: HOUR };

/** Days in the life of an account whose first sync is over. */
export async function liveDays(simulation: Simulation, days: number): Promise<Freshness> {
  const { omi, clock } = simulation;
  const [start, before] = [clock.now(), omi.requests.length];
  const life = new Life(simulation, days);
  while (clock.now() < start + days * DAY) life.after(await simulation.cycle());
  const requests = omi.requests.slice(before);
  return { waits: life.end(), refusals: requests.filter(isRefused).length, busiestDay: busiestDay(requests) };
}

/** Plants each change at the worst moment, right after its conversation was read, and times its arrival. */
class Life {
  readonly #simulation: Simulation;
  readonly #random = new Random(1);
  readonly #births: number[];
  readonly #waits = Object.fromEntries(KINDS.map((kind) => [kind, { arrived: 0, longest: 0 }]));
  readonly #planted = new Map<string, { kind: Kind; at: number; arrived: Arrived }>();
  readonly #plantedAt = new Map<Kind, number>();
  readonly #listedAt: Map<string, number>;
  readonly #fetchedAt: Map<string, number>;
  #marks = 0;

  constructor(simulation: Simulation, days: number) {
    this.#simulation = simulation;
    const start = simulation.clock.now();
    this.#listedAt = new Map(simulation.omi.visible().map(({ id }) => [id, start]));
    this.#fetchedAt = new Map(this.#listedAt);
    this.#births = Array.from(
      { length: Math.ceil(days) * NEW_PER_DAY },
      (_, number) => start + Math.floor(number / NEW_PER_DAY) * DAY + this.#random.below(WAKING_HOURS),
    ).sort((left, right) => left - right);
  }

  after(trace: Trace): void {
    const { omi, clock } = this.#simulation;
    for (const [id, { kind, at, arrived }] of this.#planted) {
      if (!arrived(trace)) continue;
      this.#waited(kind, at);
      this.#waits[kind].arrived++;
      this.#planted.delete(id);
    }
    const [listed, fetched] = [this.#existing(trace.listed), this.#existing(trace.fetched)];
    this.#read(listed, fetched);

    this.#arrive();
    const newestPage = omi.visible().slice(0, omi.options.dialect === "older" ? 100 : 200);
    const onNewestPage = new Set(newestPage);
    const history = listed.filter((conversation) => !onNewestPage.has(conversation));
    const recent = fetched.filter((conversation) => isRecent(conversation, clock.now()));
    const older = fetched.filter((conversation) => !isRecent(conversation, clock.now()));
    this.#plant("newestPage", newestPage, LISTED_CHANGES);
    this.#plant("history", history, [...LISTED_CHANGES, importBeside]);
    this.#plant("recentTranscript", recent, TRANSCRIPT_CHANGES);
    this.#plant("olderTranscript", older, TRANSCRIPT_CHANGES);
  }

  /** What is still waiting counts with the time that it has waited so far. */
  end(): Record<Kind, Wait> {
    const all = this.#simulation.omi.visible();
    this.#read(all, all);
    for (const { kind, at } of this.#planted.values()) this.#waited(kind, at);
    return this.#waits as Record<Kind, Wait>;
  }

  /** Every third new conversation is an offline recording, dated up to two days back. */
  #arrive(): void {
    const { omi, clock } = this.#simulation;
    while (this.#births[0] <= clock.now()) {
      this.#births.shift();
      const title = this.#mark();
      const age = this.#births.length % 3 === 0 ? this.#random.below(2 * DAY) : 0;
      const { id } = omi.add({ title, ...(age > 0 && { created_at: clock.now() - age }) });
      if (omi.hidden.rows().length > 0) omi.addHidden(1, { id });
      this.#planted.set(id, { kind: "new", at: clock.now(), arrived: holds(title) });
    }
  }

  #plant(kind: keyof typeof EVERY, candidates: Conversation[], changes: Change[]): void {
    const { omi, clock } = this.#simulation;
    const free = candidates.filter(({ id }) => !this.#planted.has(id));
    if (free.length === 0 || clock.now() < (this.#plantedAt.get(kind) ?? 0) + EVERY[kind]) return;
    // The ends of a page are where paging goes wrong.
    const conversation = this.#random.pick([free[0], this.#random.pick(free), free[free.length - 1]]);
    const arrived = this.#random.pick(changes)(omi, conversation, this.#mark());
    this.#planted.set(conversation.id, { kind, at: clock.now(), arrived });
    this.#plantedAt.set(kind, clock.now());
  }

  #read(listed: Conversation[], fetched: Conversation[]): void {
    const now = this.#simulation.clock.now();
    for (const { id } of listed) {
      this.#waited("history", this.#listedAt.get(id) ?? now);
      this.#listedAt.set(id, now);
    }
    for (const conversation of fetched) {
      const since = this.#fetchedAt.get(conversation.id) ?? now;
      this.#waited(isRecent(conversation, since) ? "recentTranscript" : "olderTranscript", since);
      this.#fetchedAt.set(conversation.id, now);
    }
  }

  #waited(kind: Kind, since: number): void {
    const wait = this.#waits[kind];
    wait.longest = Math.max(wait.longest, this.#simulation.clock.now() - since);
  }

  #existing(ids: string[]): Conversation[] {
    return ids.flatMap((id) => this.#simulation.omi.find(id)?.conversation ?? []);
  }

  #mark(): string {
    return `Mark${++this.#marks}x`;
  }
}

function busiestDay(requests: OmiRequest[]): number {
  const inDayFrom = ({ at: from }: OmiRequest): number =>
    requests.filter(({ at }) => at >= from && at < from + DAY).length;
  return Math.max(...requests.map(inDayFrom));
}
