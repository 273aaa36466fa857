// What answers mean, given how real servers depart from the standard. A new quirk goes here, with its server's name:
// - An odd status or header is added to the list below that it belongs to.
// - One that takes another request is handled in the file of its verb (propfind, read, create, write, move), which
//   adds its key in QUIRKS to `server.quirks`. One that nothing makes up for gets a message in explain.ts.
import { type Answer, header } from "../../base/http/request.ts";

/** What a server may get wrong without stopping the sync, in the words that `doctor` prints. */
export const QUIRKS = {
  absence:
    'The server does not answer 404 for a file that is not there. Its answer is understood as "not there"; nothing needs doing.',
  redirects:
    "The server redirects downloads. They are followed without the password, and checked against the size that it lists; nothing needs doing.",
  hidesSource:
    "The server sends Markdown files only at the second request. On IIS, add the MIME type text/markdown for .md to save that request.",
  conditions:
    "The server refuses conditional writes (such as 412) to files that have not changed. Each note is compared by its content and written all the same, but an edit saved in the milliseconds between the two can be lost. Check that no proxy compresses answers or changes ETags.",
  destination:
    "The server refuses MOVE to its own address, as it does behind a proxy that ends TLS. Notes are moved by another spelling of it; nothing needs doing.",
  move: "MOVE does not work. A note is moved by writing a copy, reading it back and removing the original, so the server forgets its versions and shares. To keep them, allow MOVE in the server and any proxy.",
  folders: "The server refuses MKCOL, but makes folders as files are written into them; nothing needs doing.",
} as const;

export const isMissing = statusIn(404, 410);
export const isUnsupported = statusIn(405, 501);
export const isRedirect = ({ status }: Answer): boolean => status >= 300 && status < 400;
/** The server declined, and so did nothing. */
export const isRefusal = ({ status }: Answer): boolean => status >= 400 && status < 500;
/** For a missing file, Jianguoyun can answer 409, and gateways to other storage any of the others. */
export const mayMeanAbsent = statusIn(400, 403, 405, 409, 422, 500);
/** A write into a missing folder gets 409 as a rule, but 403 or 404 from rclone, and 500 from nginx and Apache. */
export const mayNeedMkcol = statusIn(403, 404, 409, 500);
/** Koofr answers 405 to some conditional PUTs, and gateways to object storage 400, 409 or 501. */
export const refusesCondition = statusIn(304, 400, 405, 409, 412, 501);
/** What servers, proxies and firewalls answer to a MOVE that they do not take, or to its Destination. */
export const refusesMove = statusIn(207, 400, 403, 404, 405, 406, 409, 412, 422, 500, 501, 502, 520);
/** Each of these is some server's, proxy's or firewall's answer to a character, a word or a length in a name. */
export const mayRefuseName = statusIn(400, 403, 404, 405, 406, 409, 414, 415, 422);

function statusIn(...statuses: number[]): (answer: Answer) => boolean {
  return ({ status }) => statuses.includes(status);
}

/** Apache's 201 comes with a web page of its own; with a 200, a page is a proxy's login. */
export function isWritten(answer: Answer): boolean {
  return answer.status === 201 || answer.status === 204 || (answer.status === 200 && !isWebPage(answer));
}

export function isWebPage(answer: Answer): boolean {
  const start = answer.body.toString("utf8", 0, 256);
  const looksLikeHtml = /^\s*<(!doctype\s+html|html|head|body)\b/i.test(start);
  return start !== "" && (looksLikeHtml || /html/i.test(header(answer, "content-type") ?? ""));
}

/** 507 is the standard, but some servers send 403, 413 or 500 and say it in words. */
export function isFull({ status, body }: Answer): boolean {
  const words = /insufficient.?(storage|space)|quota.?(is.)?(exceeded|reached)|no space left|SpaceExhausted/i;
  return status === 507 || (status >= 400 && words.test(body.toString("utf8", 0, 4096)));
}

/** How long before the answer that date was, by the server's own clock. */
export function ageOf(modified: string | undefined, answer: Answer, now: number): number | undefined {
  const age = (Date.parse(header(answer, "date") ?? "") || now) - Date.parse(modified ?? "");
  return Number.isNaN(age) ? undefined : age;
}

/** An ETag as `If-Match` wants it: in quotes, and without the suffix that Apache adds when it compresses. */
export function normalEtag(tag: string | undefined): string | undefined {
  if (!tag) return undefined;
  return tag.endsWith('"') ? tag.replace(/-(gzip|br|zstd)"$/, '"') : `"${tag}"`;
}

export function isWeak(tag: string | undefined): boolean {
  return tag?.startsWith("W/") ?? false;
}

/** Without the W/: Apache's ETag for one version of a file is weak at first and strong later. */
export function opaqueTag(tag: string | undefined): string | undefined {
  return tag?.replace(/^W\//, "");
}
