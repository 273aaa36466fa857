import { BlockList, isIP } from "node:net";
import { basicAuthorization } from "./request.ts";

export interface NetworkSettings {
  httpProxy?: string;
  httpsProxy?: string;
  noProxy?: string;
  /** PEM certificates to trust beside Node's own. */
  extraCa?: string;
}

export interface ProxyServer {
  url: URL;
  setting: "HTTP_PROXY" | "HTTPS_PROXY";
  /** Its login, if it has one. */
  headers: Record<string, string>;
}

export function proxyFor(target: URL, network: NetworkSettings): ProxyServer | undefined {
  const { httpProxy, httpsProxy, noProxy = "" } = network;
  const setting = target.protocol === "https:" && httpsProxy ? "HTTPS_PROXY" : "HTTP_PROXY";
  const address = setting === "HTTPS_PROXY" ? httpsProxy : httpProxy;
  if (!address || noProxy.split(/[\s,;]+/).some((entry) => exempts(entry, target))) return undefined;

  const url = new URL(address);
  const login = basicAuthorization(decoded(url.username), decoded(url.password));
  return { url, setting, headers: url.username || url.password ? { "proxy-authorization": login } : {} };
}

/** A % that starts no character stands for itself. */
function decoded(text: string): string {
  return text.replace(/%[0-7][\da-f]|%[c-f][\da-f](%[89ab][\da-f])+/gi, (character) =>
    Buffer.from(character.replaceAll("%", ""), "hex").toString(),
  );
}

/** As in curl and Go, a name is never resolved to see whether its address lies in a range. */
function exempts(entry: string, target: URL): boolean {
  const [, pattern = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (!pattern || (port && Number(port) !== portOf(target))) return false;
  if (pattern === "*") return true;
  const host = bareHost(target);
  return isIP(host) ? holdsAddress(pattern, host) : holdsName(pattern, host);
}

/** A name stands for itself and for every name below it. */
function holdsName(pattern: string, host: string): boolean {
  const dotted = (name: string): string => `.${name.toLowerCase().replace(/^\*?\.?|\.$/g, "")}`;
  return dotted(host).endsWith(dotted(pattern));
}

/** An address, a range such as 10.0.0.0/8 or fd00::/8, or a start such as 192.168.*. */
function holdsAddress(pattern: string, host: string): boolean {
  if (/^(\d+\.)+\*(\.\*)*$/.test(pattern)) return host.startsWith(pattern.slice(0, pattern.indexOf("*")));
  const [family, width] = isIP(host) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, start = "", bits = width] = /^\[?([^\]/]*)\]?(?:\/(\d+))?$/.exec(pattern) ?? [];
  if (isIP(start) !== isIP(host) || Number(bits) > width) return false;
  const range = new BlockList();
  range.addSubnet(start, Number(bits), family);
  return range.check(host, family);
}

/** The host as sockets want it: an IPv6 address without its brackets. */
export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === "https:" ? 443 : 80));
}
