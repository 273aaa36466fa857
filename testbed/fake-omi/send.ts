import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Answer, Body } from "./answer.ts";

const FILLER = Buffer.alloc(64 * 1024, "and so on ");

/** As web servers do, it leaves a short answer as it is. So it does a padded one, which is never held whole. */
export async function gzipped(answer: Answer): Promise<Answer> {
  const { headers, body } = answer;
  if (!body.every(Buffer.isBuffer) || lengthOf(body) < 1000) return answer;
  const packed = await promisify(gzip)(Buffer.concat(body), { level: 1, chunkSize: 2 ** 18 });
  return { ...answer, headers: { ...headers, "Content-Encoding": "gzip" }, body: [packed] };
}

export async function send(response: ServerResponse, answer: Answer): Promise<void> {
  writeHead(response, answer);
  if (answer.body.every(Buffer.isBuffer)) response.end(Buffer.concat(answer.body));
  else await pipeline(chunks(answer.body), response).catch(clientLeft);
}

export async function sendHalf(response: ServerResponse, answer: Answer): Promise<void> {
  writeHead(response, answer);
  const half = chunks(answer.body, Math.floor(lengthOf(answer.body) / 2));
  await pipeline(half, response, { end: false }).catch(clientLeft);
  response.socket?.destroySoon();
}

function writeHead(response: ServerResponse, { status, headers, body }: Answer): void {
  response.setHeader("Content-Type", "application/json");
  if (body.every((piece) => Buffer.isBuffer(piece) || piece.announced)) {
    response.setHeader("Content-Length", lengthOf(body));
  }
  response.writeHead(status, headers);
}

function* chunks(body: Body, most = Infinity): Generator<Buffer> {
  let room = most;
  for (const piece of body) {
    const source = Buffer.isBuffer(piece) ? piece : FILLER;
    const length = Math.min(piece.length, room);
    for (let left = length; left > 0; left -= source.length) yield source.subarray(0, left);
    room -= length;
  }
}

function lengthOf(body: Body): number {
  return body.reduce((sum, piece) => sum + piece.length, 0);
}

/** Hanging up is the right thing for a client to do with an answer that is too long. */
function clientLeft(): void {}
