import type { Answer } from "../../../net/http.ts";
import { SECOND } from "../../../time/clock.ts";

interface Cookie {
  pair: string;
  path: string;
  secure: boolean;
  expires: number;
}

/**
 * The cookies of one server. They go nowhere else, so this needs none of a browser's rules about domains, whose
 * list of public suffixes makes a cookie library cost more memory than the index of a large archive.
 */
export class Cookies {
  readonly #all = new Map<string, Cookie>();

  keep(url: URL, answer: Answer, now: number): void {
    for (const line of [answer.headers["set-cookie"] ?? []].flat()) {
      const [pair = "", ...attributes] = line.split(";").map((part) => part.trim());
      const attribute = (name: string): string | undefined =>
        attributes.find((text) => text.toLowerCase().split("=")[0] === name)?.slice(name.length + 1);
      const path = attribute("path") || url.pathname.replace(/[^/]*$/, "");
      const maxAge = attribute("max-age");
      const expires = maxAge ? now + Number(maxAge) * SECOND : Date.parse(attribute("expires") ?? "");
      const secure = attribute("secure") !== undefined;
      if (pair.includes("=")) this.#all.set(`${pair.split("=")[0]};${path}`, { pair, path, secure, expires });
    }
  }

  headerFor(url: URL, now: number): { cookie?: string } {
    const fits = ({ path, secure, expires }: Cookie): boolean =>
      `${url.pathname}/`.startsWith(path.replace(/\/?$/, "/")) &&
      (!secure || url.protocol === "https:") &&
      !(expires <= now);
    const pairs = [...this.#all.values()].filter(fits).map(({ pair }) => pair);
    return pairs.length > 0 ? { cookie: pairs.join("; ") } : {};
  }
}
