import type { Instant } from "../../base/time.ts";

/** A conversation that a listing has shown us. */
export interface Target {
  id: string;
  createdAt: Instant;
}

/** Where a page with transcripts begins. */
export type Start = { end: Instant; offset: number };

/** The range of one page with transcripts. */
export interface Window {
  start: Instant;
  /** The targets in it. */
  asked: Target[];
  /** How many known conversations it holds, asked for or not. */
  rows: number;
}

export function newestFirst<T extends Target>(targets: T[]): T[] {
  return targets.toSorted((left, right) => right.createdAt - left.createdAt);
}

/**
 * The range from the first target to the last one that fits on the same page, and is newer than `floor`.
 * The other known conversations in that range take up room on the page too.
 */
export function windowFor(targets: Target[], others: Target[], limit: number, floor: Instant): Window {
  const near = targets.slice(0, limit).filter(({ createdAt }) => createdAt > floor);
  const [newest = 0, oldest = 0] = [near[0]?.createdAt, near.at(-1)?.createdAt];
  const between = others.filter(({ createdAt }) => createdAt > oldest && createdAt < newest);
  const page = newestFirst([...near, ...between]).slice(0, limit);
  const isTarget = new Set(near);
  const asked = page.filter((row) => isTarget.has(row));
  const rows = page.findLastIndex((row) => isTarget.has(row)) + 1;
  return { start: asked.at(-1)?.createdAt ?? newest, asked, rows };
}

/**
 * Where to begin a page so that Omi steps over 512 hidden rows and not 64: at the nearest newer conversation,
 * skipped by an offset. Undefined if there is none below the ceiling.
 */
export function anchorFor(first: Target, others: Target[], ceiling: Instant): Start | undefined {
  const newer = others.filter(({ createdAt }) => createdAt > first.createdAt && createdAt < ceiling);
  const end = newer.reduce((nearest, { createdAt }) => Math.min(nearest, createdAt), Infinity);
  const offset = newer.filter(({ createdAt }) => createdAt === end).length;
  return offset > 0 ? { end, offset } : undefined;
}
