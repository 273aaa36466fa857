import { type Answer, header } from "../../base/http/request.ts";

export const PRECONDITION_FAILED = 412;
const HTML_START = /^\s*<(!doctype\s+html|html|head|body)\b/i;

export function isRedirect({ status }: Answer): boolean {
  return status >= 300 && status < 400;
}

export function isWebPage(answer: Answer): boolean {
  if (answer.body.length === 0) return false;
  return (
    /html/i.test(header(answer, "content-type") ?? "") ||
    HTML_START.test(answer.body.toString("utf8", 0, 256))
  );
}

/** Apache's 201 comes with a web page of its own; with a 200, a page is a proxy's login. */
export function isWritten(answer: Answer): boolean {
  return answer.status === 201 || answer.status === 204 || (answer.status === 200 && !isWebPage(answer));
}

export function isUnsupported({ status }: Answer): boolean {
  return status === 405 || status === 501;
}

/** Koofr answers 405 to some conditional PUTs, and gateways to object storage 400, 409 or 501. */
export function refusesCondition(answer: Answer): boolean {
  return [304, 400, 409, PRECONDITION_FAILED].includes(answer.status) || isUnsupported(answer);
}

export function isMissing({ status }: Answer): boolean {
  return status === 404 || status === 410;
}

/** For a missing file, Jianguoyun can answer 409, and gateways to other storage any of the others. */
export function mayMeanAbsent({ status }: Answer): boolean {
  return status < 400 || [400, 403, 405, 409, 422, 500].includes(status);
}

/** How long before the answer that date was, by the server's own clock. */
export function ageOf(modified: string | undefined, answer: Answer, now: number): number | undefined {
  const age = (Date.parse(header(answer, "date") ?? "") || now) - Date.parse(modified ?? "");
  return Number.isNaN(age) ? undefined : age;
}

/** The server declined, and so did nothing. */
export function isRefusal({ status }: Answer): boolean {
  return status >= 400 && status < 500;
}

/** Each of these is some server's, proxy's or firewall's answer to a character, a word or a length in a name. */
const REFUSES_NAME = [400, 403, 404, 405, 406, 409, 414, 415, 422];
const NO_ROOM = /insufficient.?(storage|space)|quota.?(is.)?(exceeded|reached)|no space left|SpaceExhausted/i;

export function mayRefuseName(answer: Answer): boolean {
  return REFUSES_NAME.includes(answer.status) && !isFull(answer);
}

/** 507 is the standard, but some servers send 403, 413 or 500 and say it in words. */
export function isFull({ status, body }: Answer): boolean {
  return status === 507 || (status >= 400 && NO_ROOM.test(body.toString("utf8", 0, 4096)));
}
