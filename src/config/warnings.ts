import { BlockList, isIP } from "node:net";
import { HOUR, SECOND } from "../base/time/clock.ts";
import { toMillis } from "../base/time/instant.ts";
import { BASE } from "../omi/allowance.ts";
import type { ArchiveSettings, Settings } from "./settings.ts";

const PRIVATE_NAME = /^[^.]+$|\.(localhost|local|lan|home|internal|home\.arpa|ts\.net|fritz\.box)$/;
const PRIVATE_NETWORKS = [
  "127.0.0.0/8",
  "10.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "169.254.0.0/16",
  "100.64.0.0/10",
  "::1/128",
  "fc00::/7",
  "fe80::/10",
];

/** Settings that work, but that the person may regret. */
export function warningsAbout({
  omi,
  destination,
  interval,
  filter,
}: ArchiveSettings & Partial<Settings>): string[] {
  const addresses = new Map(omi && [["OMI_API_URL", omi.url]]);
  if (destination.kind === "webdav") addresses.set("WEBDAV_URL", destination.url);
  const warnings = [...addresses]
    .filter(([, url]) => url.protocol === "http:" && !isPrivate(url.hostname))
    .map(
      ([name, url]) =>
        `${name} uses plain HTTP to ${url.host}, so your credentials and conversations travel unencrypted. Use https://.`,
    );

  if (HOUR / interval > BASE.reads) {
    warnings.push(
      `SYNC_INTERVAL_SECONDS=${interval / SECOND} alone overspends Omi's rate limit of ${BASE.reads} reads an hour, so Omi may pause the sync for part of each hour. Use 120 or more.`,
    );
  }
  if (filter.since !== undefined && toMillis(filter.since) > Date.now())
    warnings.push("SYNC_SINCE is in the future, so nothing is copied until that day. Check the year.");
  return warnings;
}

function isPrivate(hostname: string): boolean {
  const address = hostname.replace(/^\[|\]$/g, "");
  if (!isIP(address)) return PRIVATE_NAME.test(hostname);
  const familyOf = (ip: string): "ipv4" | "ipv6" => (ip.includes(":") ? "ipv6" : "ipv4");
  const networks = new BlockList();
  for (const [network = "", bits] of PRIVATE_NETWORKS.map((range) => range.split("/"))) {
    networks.addSubnet(network, Number(bits), familyOf(network));
  }
  return networks.check(address, familyOf(address));
}
