import dns, { type LookupAddress } from "node:dns";
import { connect, type Socket } from "node:net";
import { codeOf } from "../base/failure.ts";

const HEAD_START = 250;
const NO_ROUTE = /UNREACH|EADDRNOTAVAIL|EAFNOSUPPORT/;

const lookUps = new Map<string, Promise<LookupAddress[]>>();

/** The host as sockets want it: an IPv6 address without its brackets. */
export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === "https:" ? 443 : 80));
}

/**
 * Connects to whichever of the host's addresses answers first (RFC 8305). Node's own `autoSelectFamily` gives up
 * each attempt when it starts the next, so it never reaches a slow host whose last address has no route.
 */
export function connectTo(url: URL, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const attempts = new Set<Socket>();
    let untried: LookupAddress[] = [];
    let next: NodeJS.Timeout | undefined;
    let met: Error | undefined;

    function end(winner?: Socket): void {
      clearTimeout(next);
      untried = [];
      for (const socket of attempts) if (socket !== winner) socket.destroy();
      if (winner) resolve(winner);
      else reject(signal.reason ?? met);
    }

    function tryNext(): void {
      clearTimeout(next);
      const host = untried.shift()?.address;
      if (!host && attempts.size === 0) end();
      if (!host) return;
      const socket = connect({ host, port: portOf(url), noDelay: true }, () => end(socket));
      attempts.add(socket);
      socket.on("error", (error) => {
        // That one family has no route says less than whatever the other met.
        if (!met || NO_ROUTE.test(codeOf(met) ?? "")) met = error;
        attempts.delete(socket);
        tryNext();
      });
      next = setTimeout(tryNext, HEAD_START);
    }

    signal.addEventListener("abort", () => end());
    addressesOf(bareHost(url)).then((addresses) => {
      if (!signal.aborted) untried = alternating(addresses);
      tryNext();
    }, reject);
  });
}

/** A look-up cannot be cancelled, and the process cannot exit before its last. So none queues behind another. */
function addressesOf(host: string): Promise<LookupAddress[]> {
  // As in Node: on Windows this hint hides localhost from a machine that is offline.
  const hints = process.platform === "win32" ? 0 : dns.ADDRCONFIG;
  const lookUp =
    lookUps.get(host) ??
    new Promise<LookupAddress[]>((resolve, reject) =>
      dns.lookup(host, { all: true, hints }, (error, found) => (error ? reject(error) : resolve(found))),
    ).finally(() => lookUps.delete(host));
  lookUps.set(host, lookUp);
  return lookUp;
}

/** The families take turns, so that a broken one holds nothing up. */
function alternating(addresses: LookupAddress[]): LookupAddress[] {
  const turn = (address: LookupAddress): number =>
    addresses.filter(({ family }) => family === address.family).indexOf(address);
  return [...addresses].sort((one, other) => turn(one) - turn(other));
}
