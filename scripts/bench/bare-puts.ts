import { readdirSync, readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";

// The least that any client must do. Only the requests are timed: not the start of Node, nor reading the notes.
const [source, destination, authorization, concurrency] = process.argv.slice(2);
const notes = readdirSync(source).map((name) => ({
  name,
  bytes: readFileSync(join(source, name)),
}));
const agent = new Agent({ keepAlive: true });

function send(method: string, name: string, bytes?: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    request(
      destination + encodeURIComponent(name),
      { method, agent, headers: { authorization } },
      (answer) => {
        if (answer.statusCode === 201) answer.resume().on("end", resolve);
        else reject(new Error(`${method} ${name} answered ${answer.statusCode}.`));
      },
    )
      .on("error", reject)
      .end(bytes);
  });
}

const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
await send("MKCOL", "");
const queue = notes.values();
await Promise.all(
  Array.from({ length: Number(concurrency) }, async () => {
    for (const { name, bytes } of queue) await send("PUT", name, bytes);
  }),
);
const { user, system } = process.cpuUsage(cpuBefore);
const mebibytes = process.resourceUsage().maxRSS / 1024;
process.send?.({
  seconds: (performance.now() - started) / 1000,
  cpuSeconds: (user + system) / 1e6,
  mebibytes,
});
agent.destroy();
