export const MAX_ANSWER_BYTES = 128 * 2 ** 20;

/** Takes a body piece by piece. The next piece waits for a promise that `take` returns. */
export interface Sink {
  take(piece: Buffer): unknown;
}

export interface HttpRequest {
  method: string;
  url: URL;
  /** The setting that holds the address, for error messages. */
  setting: string;
  headers?: Record<string, string>;
  /** Sends the request with credentials, anew at each redirect within the host: Digest and cookies depend on the address. */
  authenticate?: (request: HttpRequest, send: Http) => Promise<Answer>;
  body?: Uint8Array | string;
  /** How long the server may stay silent. */
  timeout?: number;
  /** An answer that is longer when unpacked is abandoned, and `Answer.whole` is false. */
  maxBytes?: number;
  /** Gives the sink for an answer of this status, if any. `Answer.body` then has only the first bytes. */
  sink?: (status: number) => Sink | undefined;
  /** A redirect within the host that this declines is returned as the answer. */
  follows?: (to: URL) => boolean;
  /** Lets a GET follow a redirect to another host, without credentials or cookies, and never down to HTTP. */
  followsElsewhere?: boolean;
}

export interface Answer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Unpacked, if it came compressed. Only the first bytes when the answer is not whole. */
  body: Buffer;
  whole: boolean;
  /** The host that answered, if a redirect led away from the server. Its status and ETag are not the server's. */
  elsewhere?: string;
}

/** Sends one request and returns any status. Throws `NetworkFailure`, a refused redirect, or `Stopped`. */
export type Http = (request: HttpRequest) => Promise<Answer>;

/** The first, where a proxy has added a second. */
export function header(answer: Pick<Answer, "headers">, name: string): string | undefined {
  return [answer.headers[name]].flat()[0];
}

/** For a header that holds a list, which may be spread over several lines. */
export function listHeader(answer: Pick<Answer, "headers">, name: string): string {
  return [answer.headers[name] ?? []].flat().join(", ");
}

/** In UTF-8, as servers expect. */
export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}
