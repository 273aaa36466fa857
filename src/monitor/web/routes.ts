import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { asFailure } from "../../base/failure.ts";
import { runnableAdvice } from "../../base/invocation.ts";
import type { Clock } from "../../base/time.ts";
import { problemsOf } from "../health.ts";
import type { Snapshot } from "../snapshot.ts";
import { type Status, statusOf } from "../status.ts";
import { metricsOf } from "./metrics.ts";
import { errorPage, statusPage } from "./page.ts";

/** Omi posts a whole conversation, which can run to megabytes. */
export const MAX_BODY_BYTES = 32 * 2 ** 20;

export interface RequestContext {
  token: string;
  timeZone: string;
  clock: Clock;
  snapshot(): Promise<Snapshot>;
  onWebhook(): void;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: string;
}

const READ = ["GET", "HEAD"];
const ROUTES = ["/healthz", "/status.json", "/metrics", "/", "/webhook"];

/** Answers from the URL and the headers alone. The body is never used. */
export async function replyTo(request: IncomingMessage, context: RequestContext): Promise<Reply> {
  const { url = "", method = "", headers } = request;
  const fail = (status: number, error: string, detail: string, extra?: Reply["headers"]): Reply => {
    const content = isBrowser(request)
      ? reply("text/html", errorPage(status, detail))
      : jsonReply({ error, detail });
    return { ...content, status, headers: { ...content.headers, ...extra } };
  };

  const [path = "", query = ""] = url.split(/\?(.*)/);
  const methods = path === "/webhook" ? ["POST"] : READ;
  const isPublic = path === "/healthz";
  if (!ROUTES.includes(path)) return fail(404, "not_found", `The routes are ${ROUTES.join(", ")}.`);
  if (!isPublic && !hasToken(context.token, headers.authorization, query)) {
    const detail = "Give HTTP_TOKEN as ?token= or as a bearer token.";
    return fail(401, "unauthorized", detail, { "www-authenticate": "Bearer" });
  }
  const allow = methods.join(", ");
  if (!methods.includes(method))
    return fail(405, "method_not_allowed", `This route takes ${allow}.`, { allow });
  if (Number(headers["content-length"]) > MAX_BODY_BYTES)
    return fail(413, "too_large", `A request may hold ${MAX_BODY_BYTES / 2 ** 20} MiB.`);

  try {
    return await answer(path, context);
  } catch (error) {
    const { kind, message } = asFailure(error);
    return isPublic ? { status: 503 } : fail(503, kind, message);
  }
}

async function answer(path: string, context: RequestContext): Promise<Reply> {
  const { clock, timeZone } = context;
  if (path === "/webhook") {
    context.onWebhook();
    return jsonReply({ accepted: true });
  }
  const snapshot = await context.snapshot();
  if (path === "/healthz") return { status: problemsOf(snapshot, clock.now()).length === 0 ? 200 : 503 };
  // The commands in its remedies are written as they must be typed on this installation.
  const status: Status = JSON.parse(
    JSON.stringify(statusOf(snapshot, clock.now(), timeZone)),
    runnableAdvice,
  );
  if (path === "/status.json") return jsonReply(status);
  if (path === "/metrics") return reply("text/plain; version=0.0.4", metricsOf(status));
  return reply("text/html", statusPage(status, timeZone, snapshot.destination));
}

/** Whether a request gives the token, as a bearer token or in its query. */
function hasToken(token: string, authorization: string | undefined, query: string): boolean {
  const candidates = [
    /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1],
    new URLSearchParams(query).get("token"),
    // A Base64 token is pasted into an address as it is, where its + would mean a space.
    new URLSearchParams(query.replaceAll("+", "%2B")).get("token"),
  ];
  return candidates.some((given) => given && timingSafeEqual(digest(given), digest(token)));
}

/** Digests all have one length, so the time of a comparison does not reveal the token's length either. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** A browser that opens an address asks for HTML by name. Programs ask for JSON, or for anything. */
function isBrowser({ method = "", headers: { accept = "" } }: IncomingMessage): boolean {
  return READ.includes(method) && /text\/html/i.test(accept) && !/application\/json/i.test(accept);
}

function jsonReply(value: object): Reply {
  return reply("application/json", `${JSON.stringify(value)}\n`);
}

function reply(type: string, body: string): Reply {
  return { status: 200, headers: { "content-type": `${type}; charset=utf-8` }, body };
}
