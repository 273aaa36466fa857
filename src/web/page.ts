import type { Problem } from "../status/health.ts";
import type { Status } from "../status/status.ts";
import { ago, dateAndTime, type Entry, type Summary, summarize, usage } from "../status/summary.ts";
import { chart, dayName } from "./chart.ts";
import { type Content, Html, html } from "./html.ts";
import { STYLE } from "./style.ts";

const REFRESH_SECONDS = 60;

/** One document with no script, and nothing to load. */
export function statusPage(status: Status, timeZone: string): string {
  const summary = summarize(status, timeZone);
  const { headline, activity, remarks, interval, lists } = summary;
  const lastSync = status.last_success ? [`Last synced ${ago(status.last_success, status)}.`] : [];
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <meta http-equiv="refresh" content="${REFRESH_SECONDS}">
  <title>${headline} · Omi sync</title>
  <link rel="icon" href="${icon(status)}">
  <style>${new Html(STYLE)}</style>
</head>
<body class="${status.healthy ? "healthy" : "unhealthy"}">
  <main>
    <header>
      <p class="name">Omi sync</p>
      <h1>${headline}</h1>
      <p class="quiet">${[...lastSync, ...activity, ...remarks].join(" ")}</p>
    </header>
    ${status.problems.map(problem)}
    <dl class="figures">
      ${figure("Notes", status.notes)}
      ${lists.map(({ always, title, total }) => always && figure(title, total))}
    </dl>
    ${lists.map(({ title, entries }) => list(title, entryRows(entries, status)))}
    ${card("Conversations a day", chart(status.conversations_per_day))}
    ${list("Latest notes", latestRows(status, timeZone))}
    <div class="pair">${allowance(status)}${lastChecked(summary, status)}</div>
    ${lastError(status)}
    <footer>
      As of ${dateAndTime(status.checked_at, timeZone)} (${timeZone})${interval && ` · Syncs every ${interval}`}
    </footer>
  </main>
</body>
</html>
`.source;
}

function icon({ healthy }: Status): string {
  const dot = `<circle cx="8" cy="8" r="6" fill="${healthy ? "#2f9468" : "#d98324"}"/>`;
  return `data:image/svg+xml,${encodeURIComponent(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">${dot}</svg>`)}`;
}

function problem({ detail, remedy }: Problem): Html {
  const [first = "", ...rest] = detail.split(/(?<=\.) /);
  const advice = remedy.split("`").map((piece, index) => (index % 2 ? html`<code>${piece}</code>` : piece));
  return html`<section class="problem"><p><strong>${first}</strong> ${rest.join(" ")}</p><p>${advice}</p></section>`;
}

function figure(label: string, value: number): Html {
  return html`<div><dt>${label}</dt><dd class="${value === 0 && "quiet"}">${value.toLocaleString("en")}</dd></div>`;
}

function entryRows(entries: Entry[], status: Status): Html[] {
  return entries.map(({ name, reason, otherPath = "", at }) =>
    row(name, at ? ago(at, status) : "", reason ? html`${reason} ${otherPath}` : null),
  );
}

function latestRows({ latest_notes }: Status, timeZone: string): Html[] {
  return latest_notes.map(({ title, created_at }) => {
    const [date = "", time] = dateAndTime(created_at, timeZone).split(" ");
    return row(title || "Untitled", `${dayName(date)}, ${time}`);
  });
}

function allowance({ allowance: { reads, transcripts } }: Status): Html {
  const gauge = (label: string, { used, limit }: typeof reads): Html => html`
    <p class="gauge"><span>${label}</span><span class="aside">${usage({ used, limit })}</span></p>
    <progress aria-label="${label}" value="${used}" max="${limit}"></progress>`;
  return card("Omi's rate limit, last hour", [
    gauge("Requests", reads),
    gauge("With transcripts", transcripts),
  ]);
}

function lastChecked({ checks, repairs }: Summary, status: Status): Content {
  return list("Last checked", [
    ...checks.map(({ label, at }) => row(label, ago(at, status))),
    row(`Every note read back${repairs}`, ago(status.read_back_at, status)),
  ]);
}

function lastError(status: Status): Content {
  const error = status.last_error;
  if (!error) return null;
  return list("Last error", [
    row(error.current ? "Not cleared yet" : "Since cleared", ago(error.at, status), error.detail),
  ]);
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
