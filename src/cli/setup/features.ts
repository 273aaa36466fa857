import type { Environment } from "../../config/reader.ts";
import type { Changes } from "./env-file.ts";

/** One line of the set-up's first question. Its functions take the setting's present value, or "" if it is unset. */
export interface Feature {
  label: string;
  setting: string;
  /** Ticked at a first set-up. None of these needs a further scope or changes anything in Omi. */
  isRecommended?: true;
  isOn(value: string): boolean;
  turnOn(value: string): string;
  /** What is left of a list. Without this, or with "", the setting is removed. */
  turnOff?(value: string): string;
}

const MEMORY_PAGES = ["memories", "daily"];
const NO_SUMMARY = /[\s,;]*"?\bsummary\s*:\s*none\b"?/gi;

const namesIn = (list: string): string[] =>
  (list.toLowerCase().match(/\w+/g) ?? []).filter((name) => name !== "none");

export const FEATURES: Feature[] = [
  {
    label: "Dated folders: 2026/03/2026-03-05 Kitchen quote.md",
    setting: "NOTE_PATH",
    isRecommended: true,
    isOn: (value) => /\{\s*(year|month|date)\s*\}.*[/\\]/i.test(value),
    turnOn: () => "{year}/{month}/{date} {title}",
  },
  {
    label: "Ticks both ways: tasks ticked in a note reach Omi",
    setting: "TASK_SYNC",
    isOn: (value) => namesIn(value).includes("both"),
    turnOn: () => "both",
  },
  {
    label: "Memories and daily pages",
    setting: "EXTRAS",
    isOn: (value) => MEMORY_PAGES.every((name) => namesIn(value).includes(name)),
    turnOn: (value) => [...new Set([...namesIn(value), ...MEMORY_PAGES])].join(),
    turnOff: (value) =>
      namesIn(value)
        .filter((name) => !MEMORY_PAGES.includes(name))
        .join(),
  },
  {
    label: "Skip fragments: no note until a conversation has a summary",
    setting: "SKIP",
    isRecommended: true,
    isOn: (value) => value.search(NO_SUMMARY) >= 0,
    turnOn: (value) => (value ? `${value},summary:none` : "summary:none"),
    turnOff: (value) => value.replace(NO_SUMMARY, "").replace(/^[\s,;]+/, ""),
  },
  {
    label: "Keep the notes of deleted conversations, in _Deleted/",
    setting: "ON_DELETE",
    isRecommended: true,
    isOn: (value) => namesIn(value).includes("trash"),
    turnOn: () => "trash",
  },
];

/** What is ticked when the question opens. A recommendation never overrides a setting that is there. */
export function preselected(environment: Environment, isFirstSetup: boolean): Feature[] {
  return FEATURES.filter(({ setting, isOn, isRecommended }) => {
    const value = environment.get(setting);
    return value === undefined ? isFirstSetup && isRecommended : isOn(value);
  });
}

/** Changes only the settings whose feature was switched, so that a value of the person's own stays as typed. */
export function changesFor(chosen: Feature[], environment: Environment): Changes {
  const changes: Changes = {};
  for (const feature of FEATURES) {
    const value = environment.get(feature.setting) ?? "";
    const isWanted = chosen.includes(feature);
    if (isWanted !== feature.isOn(value))
      changes[feature.setting] = (isWanted ? feature.turnOn(value) : feature.turnOff?.(value)) || undefined;
  }
  return changes;
}
