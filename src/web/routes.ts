import type { IncomingMessage } from "node:http";
import { asFailure } from "../base/failure.ts";
import { runnableAdvice } from "../base/invocation.ts";
import { problemsOf } from "../status/health.ts";
import type { Snapshot } from "../status/snapshot.ts";
import { type Status, statusOf } from "../status/status.ts";
import type { Clock } from "../time/clock.ts";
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
  ["/status.json", { methods: READ, answer: async (context) => json(200, await currentStatus(context)) }],
  ["/metrics", { methods: READ, answer: metrics }],
  ["/", { methods: READ, answer: page }],
  ["/webhook", { methods: ["POST"], answer: webhook }],
]);

/** Answers from the URL and the headers alone. The body is never used. */
export async function replyTo(
  { url = "", method = "", headers }: IncomingMessage,
  context: RequestContext,
): Promise<Reply> {
  const [path = "", query = ""] = url.split(/\?(.*)/);
  const route = ROUTES.get(path);
  if (!route) return errorReply(404, "not_found", `The routes are ${[...ROUTES.keys()].join(", ")}.`);
  if (!route.isPublic && !hasToken(context.token, headers.authorization, query)) {
    const detail = "Give HTTP_TOKEN as ?token= or as a bearer token.";
    return errorReply(401, "unauthorized", detail, { "www-authenticate": "Bearer" });
  }
  if (!route.methods.includes(method)) {
    const allow = route.methods.join(", ");
    return errorReply(405, "method_not_allowed", `This route takes ${allow}.`, { allow });
  }
  if (Number(headers["content-length"]) > MAX_BODY_BYTES)
    return errorReply(413, "too_large", `A request may hold ${MAX_BODY_BYTES / 2 ** 20} MiB.`);

  try {
    return await route.answer(context);
  } catch (error) {
    const { kind, message } = asFailure(error);
    return route.isPublic ? { status: 503 } : errorReply(503, kind, message);
  }
}

async function health({ snapshot, clock }: RequestContext): Promise<Reply> {
  return { status: problemsOf(await snapshot(), clock.now()).length === 0 ? 200 : 503 };
}

async function page(context: RequestContext): Promise<Reply> {
  const body = statusPage(await currentStatus(context), context.timeZone);
  return { status: 200, headers: { "content-type": "text/html; charset=utf-8" }, body };
}

async function metrics(context: RequestContext): Promise<Reply> {
  return {
    status: 200,
    headers: { "content-type": METRICS_TYPE },
    body: metricsOf(await currentStatus(context)),
  };
}

async function webhook({ onWebhook }: RequestContext): Promise<Reply> {
  onWebhook();
  return json(200, { accepted: true });
}

async function currentStatus({ snapshot, clock, timeZone }: RequestContext): Promise<Status> {
  return JSON.parse(JSON.stringify(statusOf(await snapshot(), clock.now(), timeZone)), runnableAdvice);
}

function json(status: number, value: object, headers: Reply["headers"] = {}): Reply {
  const body = `${JSON.stringify(value)}\n`;
  return { status, headers: { "content-type": "application/json; charset=utf-8", ...headers }, body };
}

function errorReply(status: number, error: string, detail: string, headers?: Reply["headers"]): Reply {
  return json(status, { error, detail }, headers);
}
