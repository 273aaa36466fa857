import { once } from "node:events";
import { Agent, type IncomingMessage } from "node:http";
import type { AddressInfo, Server, Socket } from "node:net";
import type { Listener } from "./kind.ts";

/** Listens on a free loopback port. Closing ends the open connections too. */
export async function listen(server: Server): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

/** Connections are used again, but given up long before any server would close an idle one. */
export const agent = new Agent({ keepAlive: true, timeout: 1000 });

/** Node's `buffer` of stream/consumers goes by way of a Blob, which costs more than a small request does. */
export function bodyOf(message: IncomingMessage): Promise<Buffer> {
  const pieces: Buffer[] = [];
  return new Promise((resolve, reject) => {
    message.on("data", (piece) => pieces.push(piece));
    message.on("end", () => resolve(Buffer.concat(pieces))).on("error", reject);
  });
}
