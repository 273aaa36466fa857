import { linkTo } from "../../store/webdav/nextcloud.ts";
import type { Problem } from "../health.ts";
import type { Status } from "../status.ts";
import { ago, dateAndTime, type NoteList, type Summary, summarize, usage } from "../summary.ts";
import { chart, dayName } from "./chart.ts";
import { htmlDocument } from "./document.ts";
import { type Content, type Html, html } from "./html.ts";

const REFRESH_SECONDS = 60;

/** Shows a note by its path, or by `text`. */
type NoteLink = (path: string, text?: string) => Content;

/** `destination` is where the notes are. On Nextcloud, each note that the page names is a link. */
export function statusPage(status: Status, timeZone: string, destination: string): string {
  const link: NoteLink = (path, text = path) => {
    const href = /\.md$/i.test(path) && linkTo(destination, path);
    return href ? html`<a href="${href}">${text}</a>` : text;
  };
  const summary = summarize(status, timeZone);
  const { headline, activity, remarks, interval, lists } = summary;
  const lastSync = status.last_success ? [`Last synced ${ago(status.last_success, status)}.`] : [];
  const intro = [...lastSync, ...activity, ...remarks].join(" ");
  const content = html`
    ${status.problems.map((each) => problem(each, link))}
    <dl class="figures">
      ${figure("Notes", status.notes)}
      ${lists.map(({ always, title, total }) => always && figure(title, total))}
    </dl>
    ${lists.map((each) => noteList(each, status, link))}
    ${card("Conversations a day", chart(status.conversations_per_day))}
    ${latestNotes(status, timeZone, link)}
    <div class="pair">${allowance(status)}${lastChecked(summary, status)}</div>
    ${lastError(status)}
    <footer>
      As of ${dateAndTime(status.checked_at, timeZone)} (${timeZone})${interval && ` · Syncs every ${interval}`}
    </footer>`;
  return htmlDocument({ headline, intro, healthy: status.healthy, refreshSeconds: REFRESH_SECONDS }, content);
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

function noteList({ title, total, entries }: NoteList, status: Status, link: NoteLink): Content {
  const rows = entries.map(({ name, reason, otherPath = "", at }) =>
    row(link(name), at ? ago(at, status) : "", reason ? html`${reason} ${link(otherPath)}` : null),
  );
  return list(`${title} (${total})`, rows);
}

function latestNotes({ latest_notes }: Status, timeZone: string, link: NoteLink): Content {
  const rows = latest_notes.map(({ title, path, created_at }) => {
    const [date = "", time] = dateAndTime(created_at, timeZone).split(" ");
    return row(link(path, title || "Untitled"), `${dayName(date)}, ${time}`);
  });
  return list("Latest notes", rows);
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
