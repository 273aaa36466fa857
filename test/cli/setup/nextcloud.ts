import { basicAuthorization } from "../../../src/base/http/request.ts";
import type { Reply, Proxy as WebdavProxy } from "../../../testbed/proxy.ts";

const TOKEN = "poll+token/1";
const json = (value: object): Reply => ({ status: 200, body: JSON.stringify(value) });

/** Puts Nextcloud's Login Flow v2 and its user's details in front of a real WebDAV server. */
export function imitateNextcloud(
  proxy: WebdavProxy,
  { user = "anna@example.com", password = "app-password", path = "/" } = {},
) {
  const home = new URL(path, proxy.url).href;
  const cloud = {
    home,
    /** What it takes its own address to be. */
    claims: home,
    id: "anna b" as string | undefined,
    /** What a poll is answered with, in turn. The last stays. */
    polls: ["granted"] as (Reply | "drop" | "granted")[],
  };
  proxy.intercept = ({ method, path: asked, headers, body }) => {
    const route = `${method} ${asked.replace(path, "/")}`;
    if (asked.startsWith(`${path}remote.php/`)) return undefined;
    if (!asked.startsWith(path)) return { status: 404 };
    if (route === "POST /index.php/login/v2") {
      const poll = { token: TOKEN, endpoint: `${cloud.claims}login/v2/poll` };
      return json({ poll, login: `${cloud.claims}login/v2/flow/abc` });
    }
    if (route === "POST /login/v2/poll" && new URLSearchParams(String(body)).get("token") === TOKEN) {
      const turn = cloud.polls.length > 1 ? cloud.polls.shift() : cloud.polls[0];
      return turn === "granted"
        ? json({ server: cloud.claims, loginName: user, appPassword: password })
        : turn;
    }
    if (route === "GET /ocs/v1.php/cloud/user" && cloud.id && headers["ocs-apirequest"]) {
      const isKnown = headers.authorization === basicAuthorization(user, password);
      return isKnown ? json({ ocs: { data: { id: cloud.id } } }) : { status: 401 };
    }
    return { status: 404 };
  };
  return cloud;
}
