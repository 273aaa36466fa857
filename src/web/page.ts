import type { Problem } from "../status/health.ts";
import type { Status, Time } from "../status/status.ts";
import {
  activity,
  ago,
  dateAndTime,
  doubleOf,
  failureReason,
  headline,
  remarks,
  repairs,
  share,
  shortList,
} from "../status/words.ts";
import { COMPARED, ROUTINE_SWEEPS } from "../sweep/schedule.ts";
import { SECOND } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import { chart, dayName } from "./chart.ts";
import { type Content, Html, html } from "./html.ts";
import { STYLE } from "./style.ts";

const REFRESH_SECONDS = 60;

/** One document with no script, and nothing to load. */
export function statusPage(status: Status, timeZone: string): string {
  const { interval_seconds: interval, checked_at: now } = status;
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <meta http-equiv="refresh" content="${REFRESH_SECONDS}">
  <title>${headline(status)} · Omi sync</title>
  <link rel="icon" href="${icon(status)}">
  <style>${new Html(STYLE)}</style>
</head>
<body class="${status.healthy ? "healthy" : "unhealthy"}">
  <main>
    <header>
      <p class="name">Omi sync</p>
      <h1>${headline(status)}</h1>
      <p class="quiet">${standing(status, timeZone)}</p>
    </header>
    ${status.problems.map(problem)}
    ${figures(status)}
    ${list(
      "Held deletions",
      status.held_notes.map(({ path }) => row(path, "")),
    )}
    ${list(
      "Doubles",
      status.doubles.map(({ path, of }) => row(path, "", doubleOf(of))),
    )}
    ${failingNotes(status)}
    ${card("Conversations a day", chart(status.conversations_per_day))}
    ${latestNotes(status, timeZone)}
    <div class="pair">${allowance(status)}${sweeps(status)}</div>
    ${conflicts(status)}
    ${lastError(status)}
    <footer>
      As of ${dateAndTime(now, timeZone)} (${timeZone})${interval !== null && ` · Syncs every ${formatDuration(interval * SECOND)}`}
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

function standing(status: Status, timeZone: string): string {
  const last = status.last_success ? [`Last synced ${ago(status.last_success, status)}.`] : [];
  return [...last, ...activity(status, timeZone), ...remarks(status)].join(" ");
}

function problem({ detail, remedy }: Problem): Html {
  const [first = "", ...rest] = detail.split(/(?<=\.) /);
  const advice = remedy.split("`").map((piece, index) => (index % 2 ? html`<code>${piece}</code>` : piece));
  return html`<section class="problem"><p><strong>${first}</strong> ${rest.join(" ")}</p><p>${advice}</p></section>`;
}

function figures({ notes, held_deletions, conflicts, failing_notes }: Status): Html {
  const figure = (label: string, value: number): Html =>
    html`<div><dt>${label}</dt><dd class="${value === 0 && "quiet"}">${value.toLocaleString("en")}</dd></div>`;
  return html`<dl class="figures">
    ${figure("Notes", notes)}
    ${figure("Held deletions", held_deletions)}
    ${figure("Conflicts", conflicts.total)}
    ${figure("Failing notes", failing_notes.length)}
  </dl>`;
}

function failingNotes({ failing_notes }: Status): Content {
  const rows = failing_notes.map((entry) => row(entry.note, "", failureReason(entry)));
  return list("Failing notes", rows);
}

function latestNotes({ latest_notes }: Status, timeZone: string): Content {
  const when = (time: Time): string =>
    dateAndTime(time, timeZone).replace(/^\S+/, (date) => `${dayName(date)},`);
  return list(
    "Latest notes",
    latest_notes.map(({ title, created_at }) => row(title || "Untitled", when(created_at))),
  );
}

function allowance({ allowance: { reads, transcripts } }: Status): Html {
  const gauge = (label: string, { used, limit }: typeof reads): Html => html`
    <p class="gauge"><span>${label}</span><span class="aside">${share({ used, limit })}</span></p>
    <progress aria-label="${label}" value="${used}" max="${limit}"></progress>`;
  return card("Omi's rate limit, last hour", [
    gauge("Requests", reads),
    gauge("With transcripts", transcripts),
  ]);
}

function sweeps(status: Status): Content {
  const rows = ROUTINE_SWEEPS.map((name) =>
    row(COMPARED[name], ago(status.sweeps[name].finished_at, status)),
  );
  const readBack = row(`Every note read back${repairs(status)}`, ago(status.read_back_at, status));
  return list("Last checked", [...rows, readBack]);
}

function conflicts(status: Status): Content {
  return list(
    "Latest conflicts",
    status.conflicts.latest.map(({ note, copy, at }) =>
      row(note, ago(at, status), `The other version is ${copy}`),
    ),
  );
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
  return rows.length > 0 && card(title, html`<ul>${shortList(rows, (more) => row(more, ""))}</ul>`);
}

function row(text: string, aside: string, note?: string): Html {
  return html`<li><bdi>${text}</bdi><span class="aside">${aside}</span>${note ? html`<small>${note}</small>` : null}</li>`;
}
