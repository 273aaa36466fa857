import { count } from "../../base/text.ts";
import type { Status } from "../status.ts";
import { type Html, html } from "./html.ts";

const HEIGHT = 96;
const EMPTY_BAR = 3;
/** A day with one conversation should not fill the chart. */
const LEAST_SCALE = 3;
const BAR_SHARE = 0.68;

const DAY_NAME = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** "5 Mar" for "2026-03-05" */
export function dayName(date: string): string {
  return DAY_NAME.format(Date.parse(date));
}

export function chart(days: Status["conversations_per_day"]): Html {
  const most = Math.max(...days.map((day) => day.count));
  const total = days.reduce((sum, day) => sum + day.count, 0);
  const summary = `${count(total, "conversation")} in ${days.length} days`;
  const percent = (slots: number): string => `${((100 * slots) / (days.length - 1 + BAR_SHARE)).toFixed(2)}%`;

  const bars = days.map((day, index) => {
    const height = Math.max(EMPTY_BAR, Math.round((HEIGHT * day.count) / Math.max(most, LEAST_SCALE)));
    return html`<rect class="${day.count === 0 ? "empty" : "bar"}" x="${percent(index)}" y="${HEIGHT - height}"
      width="${percent(BAR_SHARE)}" height="${height}" rx="2"
      ><title>${dayName(day.date)}: ${count(day.count, "conversation")}</title></rect>`;
  });
  return html`
    <p class="quiet">${summary}${most > 1 && `, up to ${most} a day`}</p>
    <svg class="chart" role="img" aria-label="${summary}" width="100%" height="${HEIGHT}">${bars}</svg>
    <p class="axis"><span>${days.slice(0, 1).map(({ date }) => dayName(date))}</span><span>Today</span></p>`;
}
