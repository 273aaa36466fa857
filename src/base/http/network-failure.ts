import { existsSync } from "node:fs";
import { codeOf, Failure } from "../failure.ts";

/** What is known of a request that got no answer. */
interface Fault {
  /** Node's, OpenSSL's, or one of ours. */
  code: string;
  url: URL;
  /** The setting that holds the address. */
  setting: string;
  /** We run in a container. */
  contained?: boolean;
  /** The names that the server's certificate is for. */
  certified?: string[];
}

/** Messages, each under a regular expression for its codes. The first that matches applies. */
type Explanations = Record<string, string>;

export const CANNOT_UNPACK = /^Z_|^ERR_+ERROR_|^UNKNOWN_CODING/;
const LOOPBACK = /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;
const TRUST = "point NODE_EXTRA_CA_CERTS at a PEM file of";

/** No answer came. The message is built from the error's code, since its text can quote a URL. */
export class NetworkFailure extends Failure {
  /** False for a fault of the set-up, which another attempt would only meet again. */
  readonly transient: boolean;
  /** The server was reached and then stayed silent for too long. It may still be at work on the request. */
  readonly timedOut: boolean;

  constructor(error: unknown, url: URL, setting: string) {
    const code = causeOf(error);
    const contained =
      Boolean(process.env.container) || ["/.dockerenv", "/run/.containerenv"].some(existsSync);
    const fault = { code, url, setting, contained, certified: certifiedNames(error) };
    super("failed", explain(fault));
    this.transient = !messageFor(code, permanent(fault));
    this.timedOut = code.endsWith("_TIMEOUT") && !code.includes("CONNECT");
  }
}

/** An error like Node's, for a fault that Node has no code for. */
export function fault(code: string): Error {
  return Object.assign(new Error(code), { code });
}

export function explain(fault: Fault): string {
  const { code, url, setting } = fault;
  const unknown = `The connection to ${url.host} failed (${code}). If this goes on, check the network, ${setting} and any proxy.`;
  return messageFor(code, permanent(fault)) ?? messageFor(code, transient(fault)) ?? unknown;
}

function messageFor(code: string, explanations: Explanations): string | undefined {
  return Object.entries(explanations).find(([codes]) => new RegExp(codes).test(code))?.[1];
}

function permanent({ code, url, setting, certified = [] }: Fault): Explanations {
  const { host, hostname } = url;
  const names = certified.slice(0, 3).join(", ") + (certified.length > 3 ? " and others" : "");
  return {
    DEPTH_ZERO_SELF_SIGNED: `${host} has a self-signed certificate (${code}). To trust it, ${TRUST} that certificate.`,
    "SELF_SIGNED_CERT_IN_CHAIN|CERT_UNTRUSTED": `${host} has a certificate from a private authority, or a proxy on the way puts in its own (${code}). To trust it, ${TRUST} that authority.`,
    "UNABLE_TO_VERIFY_LEAF|UNABLE_TO_GET_ISSUER": `${host} sent a certificate without the intermediate certificate that leads to a known authority (${code}). Browsers make up for that, and other programs do not. Set the server to send its full chain (fullchain.pem, not cert.pem). If the issuer is a private authority, ${TRUST} its root certificate.`,
    "ALTNAME|HOSTNAME_MISMATCH": `${host} has a certificate for ${names || "another name"}, which does not match ${hostname} (${code}). Use the name that it was issued for in ${setting}, or have one issued that lists ${hostname} as a subject alternative name.`,
    CERT_HAS_EXPIRED: `${host} has a certificate that is not valid: it has expired (${code}). Renew it, or correct this machine's clock.`,
    CERT_NOT_YET_VALID: `${host} has a certificate that is not valid yet (${code}). Check this machine's clock.`,
    "ALERT_CERTIFICATE_REQUIRED|ALERT_BAD_CERTIFICATE": `${host} asks for a client certificate, which omi-sync cannot present (${code}). Put an address that needs none in ${setting}.`,
    "CERT|INVALID_CA|INVALID_PURPOSE|PATH_LENGTH|^UNSPECIFIED$": `${host} has a certificate that is not valid (${code}). Have a new one issued for the server.`,
    "WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG": `${host} did not answer in HTTPS (${code}). Check the scheme and the port in ${setting}.`,
    "UNRECOGNIZED_NAME|ALERT_INTERNAL_ERROR": `${host} seems to have no certificate for that name (${code}). Put the name that the server is set up for in ${setting}.`,
    "^ERR_SSL(?!.*BAD_RECORD_MAC)": `No secure connection could be agreed with ${host} (${code}). The server must offer TLS 1.2 or later, for the name in ${setting}, and ask for no client certificate.`,
    PROXY_407: `The proxy ${host} ${url.username ? "refused its user name or password" : "wants a user name and password"} (407). Write ${setting} as ${url.protocol}//user:password@${host}, with %25 for a % in them, %23 for #, %2F for / and %3F for ?. Only the Basic login is supported.`,
    UNKNOWN_PROXY: `A proxy on the way to ${host} wants a user name and password (407). Put it in HTTPS_PROXY or HTTP_PROXY, as http://user:password@proxy:port.`,
    "PROXY_(?!408|429)[34]": `The proxy ${host} refused to open a tunnel (${code.slice(-3)}). Many allow only port 443. Have it allow the server, add the server to NO_PROXY, or check ${setting}.`,
  };
}

function transient({ code, url: { host, hostname }, setting, contained }: Fault): Explanations {
  const findName =
    contained && hostname.endsWith(".local")
      ? `Inside a container, .local names are seldom known: put the server's network address in ${setting}, or list the name under extra_hosts.`
      : `Check ${setting} and this machine's DNS.`;
  const findPort =
    contained && LOOPBACK.test(hostname)
      ? `Inside a container, localhost is the container itself: put host.docker.internal, the server's service name or its network address in ${setting}.`
      : `Check that the server runs, and the port in ${setting}.`;
  return {
    PROXY_: `The proxy ${host} could not reach the server (${code.slice(-3)}). Check the server's address and ${setting}. A server on your own network belongs in NO_PROXY.`,
    "ENOTFOUND|EAI_AGAIN": `The name ${hostname} was not found (${code}). ${findName}`,
    ECONNREFUSED: `${host} refused the connection. ${findPort}`,
    UNREACH: `There is no route to ${host} (${code}). Check the network, any VPN, and ${setting}. A host with only an IPv6 address needs IPv6 here too, which Docker leaves off.`,
    "TIMEOUT|TIMEDOUT": `${host} did not answer in time. Check that the server is up, and ${setting}.`,
    [CANNOT_UNPACK.source]: `${host} sent a compressed answer that cannot be unpacked (${code}). If this goes on, set the server and any proxy to use gzip, or no compression.`,
    "^HPE_": `${host} did not answer in proper HTTP (${code}). Check the scheme and the port in ${setting}, and any proxy.`,
  };
}

function causeOf(error: unknown): string {
  if (error instanceof AggregateError) {
    // Each address of the host failed. That one has no route says less than whatever another met.
    const codes = error.errors.map(causeOf);
    return codes.find((code) => !/UNREACH|EADDRNOTAVAIL|EAFNOSUPPORT/.test(code)) ?? causeOf(error.errors[0]);
  }
  const { name, message } = Object(error);
  if (name === "HTTPParserError") return codeOf(error) ?? "HPE_INVALID";
  // undici has one code for a connection that closed and for an answer that makes no sense.
  if (name === "SocketError") return message.startsWith("bad ") ? "HPE_UNEXPECTED" : "ECONNRESET";
  return codeOf(error) ?? "ETIMEDOUT";
}

/** The names in a certificate that Node refused for its names. Only plain ones, since anyone can have written them. */
function certifiedNames(error: unknown): string[] {
  const listed = (error as { cert?: { subjectaltname?: string } } | undefined)?.cert?.subjectaltname ?? "";
  return listed.split(", ").flatMap((entry) => /^(?:DNS|IP Address):([\w*.:-]+)$/.exec(entry)?.[1] ?? []);
}
