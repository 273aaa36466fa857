import { existsSync } from "node:fs";
import { codeOf, Failure } from "../failure.ts";
import { explain, isPermanent } from "./explain.ts";

/** No answer came. The message is built from the error's code, since its text can quote a URL. */
export class NetworkFailure extends Failure {
  /** False for a fault of the set-up, which another attempt would only meet again. */
  readonly passing: boolean;
  /** The server was reached and then stayed silent for too long. It may still be at work on the request. */
  readonly timedOut: boolean;

  constructor(error: unknown, url: URL, setting: string) {
    const code = causeOf(error);
    const fault = { code, url, setting, contained: inContainer(), certified: certifiedNames(error) };
    super("failed", explain(fault));
    this.passing = !isPermanent(fault);
    this.timedOut = code.endsWith("_TIMEOUT") && !code.includes("CONNECT");
  }
}

/** An error like Node's, for a fault that Node has no code for. */
export function fault(code: string): Error {
  return Object.assign(new Error(code), { code });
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

function inContainer(): boolean {
  return Boolean(process.env.container) || existsSync("/.dockerenv") || existsSync("/run/.containerenv");
}

/** The names in a certificate that Node refused for its names. Only plain ones, since anyone can have written them. */
function certifiedNames(error: unknown): string[] {
  const listed = (error as { cert?: { subjectaltname?: string } } | undefined)?.cert?.subjectaltname ?? "";
  return listed.split(", ").flatMap((entry) => /^(?:DNS|IP Address):([\w*.:-]+)$/.exec(entry)?.[1] ?? []);
}
