import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";
import type { DiagnosticsChannel } from "undici";
import { fault } from "./network-failure.ts";

const INTERIM_ANSWERS = /^(?:HTTP\/1\.[01] 1(?!01)\d\d.*?\r\n\r\n)+/s;
const HEAD_OF_FILE = /^HTTP\/1\.[01] 200.*?\r\n\r\n/s;
const MAX_HEAD_BYTES = 16 * 2 ** 10;

/** For each socket that awaits an answer, the method of its request. */
const awaited = new WeakMap<Socket, string | undefined>();

subscribe("undici:client:sendHeaders", (message) => {
  const { socket, request } = message as DiagnosticsChannel.ClientSendHeadersMessage;
  awaited.set(socket, request.method);
});

/**
 * Sees each answer before undici does, to make up for two things:
 * - undici fails on a "100 Continue" that it did not ask for, as IIS sends (RFC 9110, 15.2). It is dropped.
 * - undici ignores bytes beyond a Content-Length. After a GET they may be the rest of a note, so the GET fails.
 */
export function guardSocket(socket: Socket): Socket {
  let endOfFile = Infinity;
  return socket.on("readable", () => {
    if (awaited.has(socket) && socket.readableLength > 0) {
      const bytes: Buffer = socket.read();
      const answer = bytes.subarray(INTERIM_ANSWERS.exec(startOf(bytes))?.[0].length);
      if (answer.length === 0) return;
      const length = awaited.get(socket) === "GET" ? declaredLength(answer) : Infinity;
      endOfFile = socket.bytesRead - answer.length + length;
      awaited.delete(socket);
      socket.unshift(answer);
    }
    const excess = awaited.has(socket) ? 0 : socket.bytesRead - endOfFile;
    if (excess <= 0 || socket.readableLength === 0) return;
    const last: Buffer = socket.read();
    // Some old servers end each answer with a line break.
    if (/^[\r\n]+$/.test(last.subarray(-excess).toString())) socket.unshift(last.subarray(0, -excess));
    else socket.destroy(fault("HPE_EXCESS_BYTES"));
  });
}

/** Of the head and the body together. */
function declaredLength(answer: Buffer): number {
  const head = HEAD_OF_FILE.exec(startOf(answer))?.[0] ?? "";
  return head.length + Number(/^content-length:\s*(\d+)/im.exec(head)?.[1] ?? Infinity);
}

function startOf(bytes: Buffer): string {
  return bytes.toString("latin1", 0, MAX_HEAD_BYTES);
}
