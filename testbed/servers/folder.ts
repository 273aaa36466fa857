import { request } from "node:http";
import { posix } from "node:path";
import type { RunningServer } from "./kind.ts";
import { agent, bodyOf } from "./loopback.ts";

type Account = Pick<RunningServer, "user" | "password">;
type Server = Account & Pick<RunningServer, "url">;

export function basicAuthorization({ user, password }: Account): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

/** The person's hand on a folder: plain WebDAV with Basic authentication, sharing no code with the product. */
export class Folder {
  readonly #server: Server;
  readonly #root: string;

  constructor(server: Server, root: string) {
    this.#server = server;
    this.#root = root;
  }

  /** Every file at any depth, sorted. A folder that is not there has none. */
  async paths(): Promise<string[]> {
    return (await this.#filesUnder("")).sort();
  }

  async snapshot(): Promise<Record<string, string>> {
    const files: [string, string][] = [];
    for (const path of await this.paths()) files.push([path, await this.read(path)]);
    return Object.fromEntries(files);
  }

  async read(path: string): Promise<string> {
    return (await this.bytes(path)).toString();
  }

  async bytes(path: string): Promise<Buffer> {
    return (await this.#send("GET", this.#url(path), [200])).body;
  }

  async write(path: string, content: string | Buffer): Promise<void> {
    await this.#makeFoldersAbove(path);
    await this.#send("PUT", this.#url(path), [200, 201, 204], {}, Buffer.from(content));
  }

  /** A folder's paths end in "/". */
  async move(from: string, to: string): Promise<void> {
    await this.#makeFoldersAbove(to);
    const headers = { destination: this.#url(to).href, overwrite: "F" };
    await this.#send("MOVE", this.#url(from), [201, 204], headers);
  }

  /** A folder's path ends in "/", and "" is the whole folder. */
  async remove(path: string): Promise<void> {
    await this.#send("DELETE", this.#url(path), [200, 204]);
  }

  async #filesUnder(folder: string): Promise<string[]> {
    const url = this.#url(folder);
    const { status, body } = await this.#send("PROPFIND", url, [207, 404], { depth: "1" });
    if (status === 404) return [];
    const files: string[] = [];
    for (const [response] of body.toString().matchAll(/<(\w+:)?response[\s>].*?<\/\1response>/gs)) {
      const href = /href>([^<]*)</.exec(response)?.[1] ?? "";
      const path = href
        .replace(/^https?:\/\/[^/]+/, "")
        .replaceAll("&amp;", "&")
        .replaceAll("&apos;", "'");
      const name = posix.relative(decodeURIComponent(url.pathname), decodeURIComponent(path));
      if (name === "") continue;
      const isFolder = /<(\w+:)?collection\b/.test(response);
      files.push(...(isFolder ? await this.#filesUnder(`${folder}${name}/`) : [folder + name]));
    }
    return files;
  }

  async #makeFoldersAbove(path: string): Promise<void> {
    let url = new URL(this.#server.url);
    for (const name of posix.join(this.#root, path).split("/").filter(Boolean).slice(0, -1)) {
      url = new URL(`${encodeURIComponent(name)}/`, url);
      await this.#send("MKCOL", url, [201, 405]);
    }
  }

  #url(path: string): URL {
    const names = `${this.#root}/${path}`.replace(/^\/+/, "").split(/\/+/);
    return new URL(names.map(encodeURIComponent).join("/"), this.#server.url);
  }

  #send(method: string, url: URL, expected: number[], headers = {}, content = Buffer.alloc(0)) {
    const authorization = basicAuthorization(this.#server);
    const options = {
      method,
      headers: { authorization, "content-length": content.length, ...headers },
      agent,
    };
    return new Promise<{ status: number; body: Buffer }>((resolve, reject) => {
      request(url, options, (response) => {
        const status = response.statusCode ?? 0;
        if (!expected.includes(status)) reject(new Error(`${method} ${url.pathname} answered ${status}`));
        bodyOf(response).then((body) => resolve({ status, body }), reject);
      })
        .on("error", reject)
        .end(content);
    });
  }
}
