import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Listener } from "./kind.ts";
import { listen } from "./loopback.ts";

const START_TIMEOUT = 30_000;

export const IS_ROOT = process.getuid?.() === 0;

const running = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of running) child.kill();
});

/** Debian keeps servers in /usr/sbin, which is not on an ordinary user's PATH. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

export function unlessInstalled(program: string, files: string[], packages: string): string | undefined {
  return findProgram(program) && files.every(existsSync) ? undefined : `needs Debian's ${packages}`;
}

/** Runs a server in the foreground on a free port, and waits until it listens. */
export async function runProgram(
  name: string,
  argumentsFor: (port: number) => Promise<string[]>,
): Promise<Listener> {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    try {
      return await launch(name, await argumentsFor(port), port);
    } catch (error) {
      // Another test can take the port between our look and the server's bind.
      if (attempt === 3 || !/already in use/i.test(String(error))) throw error;
    }
  }
}

async function launch(name: string, args: string[], port: number): Promise<Listener> {
  const child = spawn(findProgram(name) ?? name, args, { stdio: ["ignore", "ignore", "pipe"] });
  running.add(child);
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = `${log}${chunk}`.slice(-4000);
  });
  const ended = once(child, "close")
    .catch((error) => {
      log += error;
    })
    .finally(() => running.delete(child));
  const close = async () => {
    child.kill();
    await ended;
  };

  const deadline = Date.now() + START_TIMEOUT;
  while (!(await accepts(port))) {
    if (!running.has(child) || Date.now() > deadline) {
      await close();
      throw new Error(`${name} did not start: ${log}`);
    }
    await setTimeout(10);
  }
  return { port, close };
}

export async function freePort(): Promise<number> {
  const { port, close } = await listen(createServer());
  await close();
  return port;
}

function accepts(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
