import type { IncomingMessage } from "node:http";
import { asFailure } from "../../base/failure.ts";
import { runnableAdvice } from "../../base/invocation.ts";
import type { Clock } from "../../base/time/clock.ts";
import { problemsOf } from "../health.ts";
import type { Snapshot } from "../snapshot.ts";
import { type Status, statusOf } from "../status.ts";
import { errorPage } from "./error-page.ts";
import { METRICS_TYPE, metricsOf } from "./metrics.ts";
import { statusPage } from "./page.ts";
import { hasToken } from "./token.ts";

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

interface Route {
  methods: string[];
  isPublic?: boolean;
  answer(context: RequestContext): Promise<Reply>;
}

const READ = ["GET", "HEAD"];

const ROUTES = new Map<string, Route>([
  ["/healthz", { methods: READ, isPublic: true, answer: health }],
  ["/status.json", { methods: READ, answer: statusJson }],
  ["/metrics", { methods: READ, answer: metrics }],
  ["/", { methods: READ, answer: page }],
  ["/webhook", { methods: ["POST"], answer: webhook }],
]);

/** Answers from the URL and the headers alone. The body is never used. */
export async function replyTo(request: IncomingMessage, context: RequestContext): Promise<Reply> {
  const { url = "", method = "", headers } = request;
  const fail = (status: number, error: string, detail: string, extra?: Reply["headers"]): Reply => {
    const content = isBrowser(request) ? htmlReply(errorPage(status, detail)) : jsonReply({ error, detail });
    return { ...content, status, headers: { ...content.headers, ...extra } };
  };

  const [path = "", query = ""] = url.split(/\?(.*)/);
  const route = ROUTES.get(path);
  if (!route) return fail(404, "not_found", `The routes are ${[...ROUTES.keys()].join(", ")}.`);
  if (!route.isPublic && !hasToken(context.token, headers.authorization, query)) {
    const detail = "Give HTTP_TOKEN as ?token= or as a bearer token.";
    return fail(401, "unauthorized", detail, { "www-authenticate": "Bearer" });
  }
  if (!route.methods.includes(method)) {
    const allow = route.methods.join(", ");
    return fail(405, "method_not_allowed", `This route takes ${allow}.`, { allow });
  }
  if (Number(headers["content-length"]) > MAX_BODY_BYTES)
    return fail(413, "too_large", `A request may hold ${MAX_BODY_BYTES / 2 ** 20} MiB.`);

  try {
    return await route.answer(context);
  } catch (error) {
    const { kind, message } = asFailure(error);
    return route.isPublic ? { status: 503 } : fail(503, kind, message);
  }
}

/** A browser that opens an address asks for HTML by name. Programs ask for JSON, or for anything. */
function isBrowser({ method = "", headers: { accept = "" } }: IncomingMessage): boolean {
  return READ.includes(method) && /text\/html/i.test(accept) && !/application\/json/i.test(accept);
}

async function health({ snapshot, clock }: RequestContext): Promise<Reply> {
  return { status: problemsOf(await snapshot(), clock.now()).length === 0 ? 200 : 503 };
}

async function statusJson(context: RequestContext): Promise<Reply> {
  return jsonReply(statusFrom(await context.snapshot(), context));
}

async function metrics(context: RequestContext): Promise<Reply> {
  return reply(METRICS_TYPE, metricsOf(statusFrom(await context.snapshot(), context)));
}

async function page(context: RequestContext): Promise<Reply> {
  const snapshot = await context.snapshot();
  return htmlReply(statusPage(statusFrom(snapshot, context), context.timeZone, snapshot.destination));
}

async function webhook({ onWebhook }: RequestContext): Promise<Reply> {
  onWebhook();
  return jsonReply({ accepted: true });
}

/** The commands in its remedies are written as they must be typed on this installation. */
function statusFrom(snapshot: Snapshot, { clock, timeZone }: RequestContext): Status {
  return JSON.parse(JSON.stringify(statusOf(snapshot, clock.now(), timeZone)), runnableAdvice);
}

function jsonReply(value: object): Reply {
  return reply("application/json; charset=utf-8", `${JSON.stringify(value)}\n`);
}

function htmlReply(source: string): Reply {
  return reply("text/html; charset=utf-8", source);
}

function reply(type: string, body: string): Reply {
  return { status: 200, headers: { "content-type": type }, body };
}
