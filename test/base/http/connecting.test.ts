import { execFileSync } from "node:child_process";
import dns from "node:dns";
import { once } from "node:events";
import { connect, isIP } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Stopped } from "../../../src/base/failure.ts";
import { createHttp } from "../../../src/base/http/http.ts";
import { freePort } from "../../../testbed/servers/program.ts";
import { useWorlds } from "../../support/world.ts";
import { failureOf, hello, send, startPort, startSite } from "./sites.ts";

/** Gives every name these addresses. With none, the name server stays silent. */
function resolveTo(...addresses: string[]) {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  const lookup = vi.spyOn(dns, "lookup").mockImplementation((_name, _options, done) => {
    if (found.length > 0) setImmediate(done, null, found);
  });
  onTestFinished(() => lookup.mockRestore());
  return lookup;
}

/** A server whose queue of connections is full until `open()`, so that the kernel ignores a handshake. */
async function startCongested(host: string, port: number) {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(
    `const { parentPort, workerData: { host, port, gate } } = require("node:worker_threads");
     require("node:http").createServer((_, response) => response.end("at last")).listen({ host, port, backlog: 1 }, () => {
       parentPort.postMessage("listening");
       Atomics.wait(gate, 0, 0);
     });`,
    { eval: true, workerData: { host, port, gate } },
  );
  await once(worker, "message");
  const queued = [connect(port, host), connect(port, host)];
  await Promise.all(queued.map((socket) => once(socket, "connect")));
  onTestFinished(async () => {
    for (const socket of queued) socket.destroy();
    await worker.terminate();
  });
  return { open: () => Atomics.notify(gate, 0) };
}

describe("a host with several addresses", () => {
  const linuxOnly = [process.platform !== "linux", "needs Linux's loopback range and listen queue"] as const;

  test("is reached by a slow handshake, though its other address fails at once", async ({ skip }) => {
    skip(...linuxOnly);
    const port = await freePort();
    const server = await startCongested("127.0.0.1", port);
    resolveTo("127.0.0.1", "::1");
    setTimeout(server.open, 500);
    expect((await send(new URL(`http://localhost:${port}/`))).body.toString()).toBe("at last");
  });

  test("is reached at its second address while the first stays silent", { tags: "long" }, async ({
    skip,
  }) => {
    skip(...linuxOnly);
    const { url } = await startSite(hello);
    await startCongested("127.0.0.2", Number(url.port));
    resolveTo("127.0.0.2", "127.0.0.1");
    expect((await send(new URL(`http://localhost:${url.port}/`))).body.toString()).toBe("hello");
  });

  test("that all fail is a failure with its cause", async () => {
    const port = await freePort();
    resolveTo("::1", "127.0.0.1");
    expect((await failureOf(new URL(`http://localhost:${port}/`))).message).toContain(
      "refused the connection",
    );
  });
});

describe.each([
  ["a TLS handshake", () => ({}), false],
  ["a proxy's CONNECT", (host) => ({ httpsProxy: `http://${host}` }), false],
  ["a proxy's own TLS handshake", (host) => ({ httpsProxy: `https://${host}` }), false],
  ["a TLS handshake in a tunnel", (host) => ({ httpsProxy: `http://${host}` }), true],
])("silence in %s", (_, networkAt, opensTunnel) => {
  async function startSilent(onSilence = () => {}) {
    const { host, sockets } = await startPort((socket) => {
      if (opensTunnel) socket.once("data", onSilence).write("HTTP/1.1 200 OK\r\n\r\n");
      else onSilence();
    });
    const allClosed = () =>
      vi.waitFor(() => expect(sockets.map(({ closed }) => closed)).toEqual([true]), { interval: 5 });
    return { url: new URL(`https://${host}/`), network: networkAt(host), allClosed };
  }

  test("times out, and leaves no connection", async () => {
    const { url, network, allClosed } = await startSilent();
    expect(await failureOf(url, { timeout: 150 }, network)).toMatchObject({
      message: expect.stringContaining("did not answer in time"),
      transient: true,
      timedOut: false,
    });
    await allClosed();
  });

  test("is ended by a stop, even for an upload, and leaves no connection", async () => {
    const stop = new AbortController();
    const { url, network, allClosed } = await startSilent(() => stop.abort());
    await expect(
      createHttp(network, stop.signal)({ method: "PUT", url, setting: "WEBDAV_URL", body: "note" }),
    ).rejects.toThrow(Stopped);
    await allClosed();
  }, 4000);
});

test("a silent name server times out, and is left one question", async () => {
  const lookup = resolveTo();
  for (let attempt = 0; attempt < 3; attempt++) {
    const { message } = await failureOf(new URL("http://silent.localhost/"), { timeout: 20 });
    expect(message).toContain("did not answer in time");
  }
  expect(lookup).toHaveBeenCalledOnce();
});

describe("the daemon", () => {
  const newWorld = useWorlds();

  test("does not outlive SIGTERM for a look-up that never ends", { tags: "long" }, async ({ skip }) => {
    skip(process.platform === "win32", "needs a named pipe and signals");
    const { env, home, start } = await newWorld({ realTime: true });
    env.WEBDAV_URL = env.WEBDAV_URL.replace("127.0.0.1", "localhost");
    env.SILENT_PIPE = join(home, "pipe");
    env.NODE_OPTIONS = `--require "${fileURLToPath(new URL("stuck-look-up.cjs", import.meta.url))}"`;
    execFileSync("mkfifo", [env.SILENT_PIPE]);
    const { child, output, done } = start("daemon");
    await expect.poll(() => output.stderr, { timeout: 20_000 }).toContain("Looking up a name.");
    child.kill("SIGTERM");
    expect(await done).toMatchObject({
      code: "execve" in process ? 0 : null,
      stderr: expect.stringContaining("Stopped."),
    });
  });
});
