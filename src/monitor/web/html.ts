import { STYLE } from "./style.ts";

/** Markup, as opposed to a string, which is always text. */
export class Html {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

export type Content = Html | string | number | false | null | Content[];

/** A template in which every value is escaped, unless it is markup made the same way. */
export function html(markup: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(String.raw({ raw: markup }, ...values.map(render)));
}

function render(content: Content): string {
  if (content instanceof Html) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

interface Heading {
  headline: string;
  intro: string;
  healthy: boolean;
  refreshSeconds?: number;
}

/** What every page has around its content. It has no script, and loads nothing. */
export function htmlDocument(heading: Heading, content: Content): string {
  const { headline, intro, healthy, refreshSeconds } = heading;
  const dot = `<circle cx="8" cy="8" r="6" fill="${healthy ? "#2f9468" : "#d98324"}"/>`;
  const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">${dot}</svg>`;
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  ${refreshSeconds !== undefined && html`<meta http-equiv="refresh" content="${refreshSeconds}">`}
  <title>${headline} · Omi sync</title>
  <link rel="icon" href="data:image/svg+xml,${encodeURIComponent(icon)}">
  <style>${new Html(STYLE)}</style>
</head>
<body class="${healthy ? "healthy" : "unhealthy"}">
  <main>
    <header>
      <p class="name">Omi sync</p>
      <h1>${headline}</h1>
      <p class="quiet">${intro}</p>
    </header>
    ${content}
  </main>
</body>
</html>
`.source;
}
