import { existsSync } from "node:fs";
import { codeOf, Failure } from "../base/failure.ts";

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_VERIFY|UNABLE_TO_GET_ISSUER|CERT_UNTRUSTED/;
const LOOPBACK = /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;

/** No answer came. The message is built from the error's code alone, since its text can quote a URL. */
export class NetworkFailure extends Failure {
  /** False for a fault of the set-up, which another attempt would only meet again. */
  readonly passing: boolean;
  /** The server was reached and then stayed silent for too long. It may still be at work on the request. */
  readonly timedOut: boolean;

  constructor(error: unknown, url: URL, setting: string) {
    const code = codeOf(error) ?? "ETIMEDOUT";
    super("failed", explain(code, url, setting, inContainer()));
    this.passing = !UNTRUSTED.test(code) && !/CERT|ERR_SSL/.test(code);
    this.timedOut = /HEADERS_TIMEOUT|BODY_TIMEOUT/.test(code);
  }
}

function inContainer(): boolean {
  return Boolean(process.env.container) || existsSync("/.dockerenv") || existsSync("/run/.containerenv");
}

export function explain(code: string, { host, hostname }: URL, setting: string, contained: boolean): string {
  if (UNTRUSTED.test(code)) {
    return `${host} has a self-signed certificate, or one from a private authority (${code}). Point NODE_EXTRA_CA_CERTS at a PEM file of that certificate or its authority.`;
  }
  if (code.includes("CERT")) {
    return `${host} has a certificate that is not valid (${code}). Renew it, or use the name that it was issued for in ${setting}.`;
  }
  if (code.startsWith("ERR_SSL")) {
    return `${host} did not answer in HTTPS (${code}). Check the scheme and the port in ${setting}.`;
  }
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") {
    return `The name ${hostname} was not found (${code}). Check ${setting} and this machine's DNS.`;
  }
  if (code === "ECONNREFUSED" && contained && LOOPBACK.test(hostname)) {
    return `${host} refused the connection. Inside a container, localhost is the container itself: put host.docker.internal, the server's service name or its network address in ${setting}.`;
  }
  if (code === "ECONNREFUSED") {
    return `${host} refused the connection. Check that the server runs, and the port in ${setting} (and HTTPS_PROXY, if set).`;
  }
  if (/TIMEOUT|TIMEDOUT/.test(code)) {
    return `${host} did not answer in time. Check that the server is up, and ${setting}.`;
  }
  return `The connection to ${host} failed (${code}). If this goes on, check the network, ${setting} and any proxy.`;
}
