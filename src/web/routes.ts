import type { IncomingMessage } from "node:http";
import { asFailure } from "../base/failure.ts";
import { runnableAdvice } from "../base/invocation.ts";
import { problemsOf } from "../status/health.ts";
import type { Snapshot } from "../status/snapshot.ts";
import { type Status, statusOf } from "../status/status.ts";
import type { Clock } from "../time/clock.ts";
import { METRICS_TYPE, metricsOf } from "./metrics.ts";
import { statusPage } from "./page.ts";
import { bearsToken } from "./token.ts";

/** Omi posts a whole conversation, which can run to megabytes. */
export const MAX_BODY_BYTES = 32 * 2 ** 20;

/** All that a request can reach. */
export interface Site {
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
  open?: boolean;
  answer(site: Site): Promise<Reply>;
}

const READ = ["GET", "HEAD"];

const ROUTES = new Map<string, Route>([
  ["/healthz", { methods: READ, open: true, answer: health }],
  ["/status.json", { methods: READ, answer: async (site) => json(200, await currentStatus(site)) }],
  ["/metrics", { methods: READ, answer: metrics }],
  ["/", { methods: READ, answer: page }],
  ["/webhook", { methods: ["POST"], answer: webhook }],
]);

/** Decided by the request's head alone: no body is ever looked at. */
export async function replyTo(
  { url = "", method = "", headers }: IncomingMessage,
  site: Site,
): Promise<Reply> {
  const [path = "", query = ""] = url.split(/\?(.*)/);
  const route = ROUTES.get(path);
  if (!route) return refusal(404, "not_found", `The routes are ${[...ROUTES.keys()].join(", ")}.`);
  if (!route.open && !bearsToken(site.token, headers.authorization, query)) {
    const detail = "Give HTTP_TOKEN as ?token= or as a bearer token.";
    return refusal(401, "unauthorized", detail, { "www-authenticate": "Bearer" });
  }
  if (!route.methods.includes(method)) {
    const allow = route.methods.join(", ");
    return refusal(405, "method_not_allowed", `This route takes ${allow}.`, { allow });
  }
  if (Number(headers["content-length"]) > MAX_BODY_BYTES)
    return refusal(413, "too_large", `A request may hold ${MAX_BODY_BYTES / 2 ** 20} MiB.`);

  try {
    return await route.answer(site);
  } catch (error) {
    const { kind, message } = asFailure(error);
    return route.open ? { status: 503 } : refusal(503, kind, message);
  }
}

async function health({ snapshot, clock }: Site): Promise<Reply> {
  return { status: problemsOf(await snapshot(), clock.now()).length === 0 ? 200 : 503 };
}

async function page(site: Site): Promise<Reply> {
  const body = statusPage(await currentStatus(site), site.timeZone);
  return { status: 200, headers: { "content-type": "text/html; charset=utf-8" }, body };
}

async function metrics(site: Site): Promise<Reply> {
  return {
    status: 200,
    headers: { "content-type": METRICS_TYPE },
    body: metricsOf(await currentStatus(site)),
  };
}

async function webhook({ onWebhook }: Site): Promise<Reply> {
  onWebhook();
  return json(200, { accepted: true });
}

async function currentStatus({ snapshot, clock, timeZone }: Site): Promise<Status> {
  return JSON.parse(JSON.stringify(statusOf(await snapshot(), clock.now(), timeZone)), runnableAdvice);
}

function json(status: number, value: object, headers: Reply["headers"] = {}): Reply {
  const body = `${JSON.stringify(value)}\n`;
  return { status, headers: { "content-type": "application/json; charset=utf-8", ...headers }, body };
}

function refusal(status: number, error: string, detail: string, headers?: Reply["headers"]): Reply {
  return json(status, { error, detail }, headers);
}
