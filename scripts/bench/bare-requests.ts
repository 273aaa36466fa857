import { readdirSync, readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";

// The least that any client must do. Only the requests are timed: not the start of Node, nor reading the notes.
const [method, source, destination, authorization, concurrency] = process.argv.slice(2);
const notes = readdirSync(source).map((name) => ({
  name,
  bytes: method === "PUT" ? readFileSync(join(source, name)) : undefined,
}));
const agent = new Agent({ keepAlive: true });

function send(method: string, name: string, bytes?: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    request(
      destination + encodeURIComponent(name),
      { method, agent, headers: { authorization } },
      (answer) => {
        if (answer.statusCode === (method === "GET" ? 200 : 201)) answer.resume().on("end", resolve);
        else reject(new Error(`${method} ${name} answered ${answer.statusCode}.`));
      },
    )
      .on("error", reject)
      .end(bytes);
  });
}

const started = performance.now();
if (method === "PUT") await send("MKCOL", "");
const queue = notes.values();
await Promise.all(
  Array.from({ length: Number(concurrency) }, async () => {
    for (const { name, bytes } of queue) await send(method, name, bytes);
  }),
);
process.send?.((performance.now() - started) / 1000);
agent.destroy();
