import { Stopped } from "../../../src/base/failure.ts";
import { NetworkFailure } from "../../../src/base/http/network-failure.ts";
import type { Answer, Http, HttpRequest } from "../../../src/base/http/request.ts";
import type { Fault } from "./steps.ts";

export interface Hooks {
  /** The process dies now: nothing that it does from here on may count. */
  die(): void;
  /** The person edits a file. */
  edit(): void;
}

export const isWrite = ({ method }: HttpRequest) => ["PUT", "MOVE", "DELETE", "PATCH"].includes(method);

/** The real network, with one fault at the request that `fault` names. */
export function faultyHttp(http: Http, fault: Fault, hooks: Hooks): Http {
  let skip = fault.on === "write" ? fault.skip % 2 : fault.skip * 2;
  let after: "dead" | "down" | undefined;

  const lost = ({ url, setting }: HttpRequest) =>
    new NetworkFailure(Object.assign(new Error(), { code: "ECONNRESET" }), url, setting);
  // Leaves what a server that keeps half an upload is left with.
  const sendHalf = async (request: HttpRequest) => {
    const body = Buffer.from(request.body ?? "");
    if (request.method === "PUT")
      await http({ ...request, body: body.subarray(0, (body.length * (fault.skip + 1)) / 6) });
  };

  return async (request): Promise<Answer> => {
    if (after) throw after === "dead" ? new Stopped() : lost(request);
    // This server ignores conditions, so an edit comes after a read, and not in the instant before a write.
    const counts = fault.kind === "edit" ? request.method === "GET" : fault.on === "any" || isWrite(request);
    if (!counts || skip-- !== 0) return http(request);

    if (typeof fault.kind === "number")
      return { status: fault.kind, headers: { "retry-after": "100" }, body: Buffer.alloc(0), whole: true };
    if (fault.kind === "edit") {
      hooks.edit();
      return http(request);
    }
    if (fault.kind === "cut" || fault.kind === "crash half way") await sendHalf(request);
    if (fault.kind === "lost answer" || fault.kind === "crash after") await http(request);
    if (fault.kind === "server down") after = "down";
    if (!fault.kind.startsWith("crash")) throw lost(request);
    after = "dead";
    hooks.die();
    throw new Stopped();
  };
}
