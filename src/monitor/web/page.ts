import { count } from "../../base/text.ts";
import { linkTo } from "../../store/webdav/nextcloud.ts";
import type { Problem } from "../health.ts";
import type { Status } from "../status.ts";
import * as words from "../text.ts";
import { type Content, type Html, html, htmlDocument } from "./html.ts";

const REFRESH_SECONDS = 60;

const CHART_HEIGHT = 96;
const EMPTY_BAR = 3;
/** A day with one conversation should not fill the chart. */
const LEAST_SCALE = 3;
const BAR_SHARE = 0.68;

const DAY_NAME = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
/** "5 Mar" for "2026-03-05" */
const dayName = (date: string): string => DAY_NAME.format(Date.parse(date));

const TOKEN_FORM = html`<form class="card">
  <label for="token">Enter the value of <code>HTTP_TOKEN</code>, from your <code>.env</code> file.</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  <button>Open</button>
  <small>This adds ?token=… to the address, which you can then bookmark.</small>
</form>`;

/** Shows a note by its path, or by `text`. */
type NoteLink = (path: string, text?: string) => Content;

/** `destination` is where the notes are. On Nextcloud, each note that the page names is a link. */
export function statusPage(status: Status, timeZone: string, destination: string): string {
  const link: NoteLink = (path, text = path) => {
    const href = /\.md$/i.test(path) && linkTo(destination, path);
    return href ? html`<a href="${href}">${text}</a>` : text;
  };
  const { healthy, last_success: lastSuccess } = status;
  const lastSync = lastSuccess ? [`Last synced ${words.ago(lastSuccess, status)}.`] : [];
  const intro = [...lastSync, ...words.activity(status, timeZone), ...words.remarks(status)].join(" ");
  const [headline, interval] = [words.headline(status), words.interval(status)];
  const lists = words.noteLists(status, timeZone);
  const content = html`
    ${status.problems.map((each) => problem(each, link))}
    <dl class="figures">
      ${figure("Notes", status.notes)}
      ${lists.map(({ always, title, total }) => always && figure(title, total))}
    </dl>
    ${lists.map((each) => noteList(each, status, link))}
    ${card("Conversations a day", chart(status.conversations_per_day))}
    ${latestNotes(status, timeZone, link)}
    <div class="pair">${allowance(status)}${lastChecked(status)}</div>
    ${lastError(status)}
    <footer>
      As of ${words.dateAndTime(status.checked_at, timeZone)} (${timeZone})${interval && ` · Syncs every ${interval}`}
    </footer>`;
  return htmlDocument({ headline, intro, healthy, refreshSeconds: REFRESH_SECONDS }, content);
}

/** What a browser gets in place of an error's JSON. */
export function errorPage(status: number, detail: string): string {
  if (status !== 401)
    return htmlDocument({ headline: `Error ${status}`, intro: detail, healthy: false }, null);
  const intro = "This page is private, and the address has no token, or a wrong one.";
  return htmlDocument({ headline: "Token needed", intro, healthy: false }, TOKEN_FORM);
}

function problem({ code, detail, remedy }: Problem, link: NoteLink): Html {
  const [first = "", rest = ""] = detail.split(/(?<=\.) (.*)/s);
  const more = code === "lost_notes" ? between('"', rest, (path) => html`"${link(path)}"`) : rest;
  const advice = between("`", remedy, (command) => html`<code>${command}</code>`);
  return html`<section class="problem"><p><strong>${first}</strong> ${more}</p><p>${advice}</p></section>`;
}

/** Formats each piece of the text that stands between two marks. */
function between(mark: string, text: string, format: (piece: string) => Html): Content {
  return text.split(mark).map((piece, index) => (index % 2 ? format(piece) : piece));
}

function figure(label: string, value: number): Html {
  return html`<div><dt>${label}</dt><dd class="${value === 0 && "quiet"}">${value.toLocaleString("en")}</dd></div>`;
}

function noteList({ title, total, entries }: words.NoteList, status: Status, link: NoteLink): Content {
  const rows = entries.map(({ name, reason, otherPath, at }) =>
    row(link(name), at ? words.ago(at, status) : "", reason ? html`${reason} ${link(otherPath)}` : null),
  );
  return list(`${title} (${total})`, rows);
}

function chart(days: Status["conversations_per_day"]): Html {
  const most = Math.max(...days.map((day) => day.count));
  const total = days.reduce((sum, day) => sum + day.count, 0);
  const summary = `${count(total, "conversation")} in ${days.length} days`;
  const percent = (slots: number): string => `${((100 * slots) / (days.length - 1 + BAR_SHARE)).toFixed(2)}%`;

  const bars = days.map((day, index) => {
    const height = Math.max(EMPTY_BAR, Math.round((CHART_HEIGHT * day.count) / Math.max(most, LEAST_SCALE)));
    return html`<rect class="${day.count === 0 ? "empty" : "bar"}" x="${percent(index)}" y="${CHART_HEIGHT - height}"
      width="${percent(BAR_SHARE)}" height="${height}" rx="2"
      ><title>${dayName(day.date)}: ${count(day.count, "conversation")}</title></rect>`;
  });
  return html`
    <p class="quiet">${summary}${most > 1 && `, up to ${most} a day`}</p>
    <svg class="chart" role="img" aria-label="${summary}" width="100%" height="${CHART_HEIGHT}">${bars}</svg>
    <p class="axis"><span>${days.slice(0, 1).map(({ date }) => dayName(date))}</span><span>Today</span></p>`;
}

function latestNotes({ latest_notes }: Status, timeZone: string, link: NoteLink): Content {
  const rows = latest_notes.map(({ title, path, created_at }) => {
    const [date = "", time] = words.dateAndTime(created_at, timeZone).split(" ");
    return row(link(path, title || "Untitled"), `${dayName(date)}, ${time}`);
  });
  return list("Latest notes", rows);
}

function allowance({ allowance: { reads, transcripts } }: Status): Html {
  const gauge = (label: string, { used, limit }: typeof reads): Html => html`
    <p class="gauge"><span>${label}</span><span class="aside">${words.usage({ used, limit })}</span></p>
    <progress aria-label="${label}" value="${used}" max="${limit}"></progress>`;
  const gauges = [gauge("Requests", reads), gauge("With transcripts", transcripts)];
  return card("Omi's rate limit, last hour", gauges);
}

function lastChecked(status: Status): Content {
  return list("Last checked", [
    ...words.checks(status).map(({ label, at }) => row(label, words.ago(at, status))),
    row(`Every note read back${words.repairs(status)}`, words.ago(status.read_back_at, status)),
  ]);
}

function lastError(status: Status): Content {
  const error = status.last_error;
  const label = error?.current ? "Not cleared yet" : "Since cleared";
  return error && list("Last error", [row(label, words.ago(error.at, status), error.detail)]);
}

function card(title: string, content: Content): Html {
  return html`<section class="card"><h2>${title}</h2>${content}</section>`;
}

function list(title: string, rows: Html[]): Content {
  return rows.length > 0 && card(title, html`<ul>${rows}</ul>`);
}

function row(name: Content, aside: string, below: Content = null): Html {
  return html`<li><bdi>${name}</bdi><span class="aside">${aside}</span>${below && html`<small>${below}</small>`}</li>`;
}
