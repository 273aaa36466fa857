import { BlockList, isIP } from "node:net";
import { HOUR, SECOND, toMillis } from "../base/time.ts";
import { BASE } from "../omi/allowance.ts";
import type { ArchiveSettings, Settings } from "./settings.ts";

const PRIVATE_NAME = /^[^.]+$|\.(localhost|local|lan|home|internal|home\.arpa|ts\.net|fritz\.box)$/;
const PRIVATE_NETWORKS = {
  ipv4: ["127.0.0.0/8", "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16", "100.64.0.0/10"],
  ipv6: ["::1/128", "fc00::/7", "fe80::/10"],
};

/** Settings that work, but that the person may regret. */
export function warningsAbout(settings: ArchiveSettings & Partial<Settings>): string[] {
  const { omi, destination, interval, filter } = settings;
  const warnings: string[] = [];
  const addresses = { OMI_API_URL: omi?.url, WEBDAV_URL: destination.kind === "webdav" && destination.url };
  for (const [name, url] of Object.entries(addresses)) {
    if (url && url.protocol === "http:" && !isPrivate(url.hostname))
      warnings.push(
        `${name} uses plain HTTP to ${url.host}, so your credentials and conversations travel unencrypted. Use https://.`,
      );
  }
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
  const networks = new BlockList();
  for (const family of ["ipv4", "ipv6"] as const) {
    for (const [network = "", bits] of PRIVATE_NETWORKS[family].map((range) => range.split("/")))
      networks.addSubnet(network, Number(bits), family);
  }
  return networks.check(address, isIP(address) === 6 ? "ipv6" : "ipv4");
}
