import { htmlDocument } from "./document.ts";
import { html } from "./html.ts";

const TOKEN_FORM = html`<form class="card">
  <label for="token">Enter the value of <code>HTTP_TOKEN</code>, from your <code>.env</code> file.</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  <button>Open</button>
  <small>This adds ?token=… to the address, which you can then bookmark.</small>
</form>`;

/** What a browser gets in place of an error's JSON. */
export function errorPage(status: number, detail: string): string {
  if (status !== 401)
    return htmlDocument({ headline: `Error ${status}`, intro: detail, healthy: false }, null);
  const intro = "This page is private, and the address has no token, or a wrong one.";
  return htmlDocument({ headline: "Token needed", intro, healthy: false }, TOKEN_FORM);
}
