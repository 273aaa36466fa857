import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { expect, onTestFinished, vi } from "vitest";
import { COMMAND } from "../../../testbed/command.ts";

export const HAS_SCRIPT = /util-linux/.test(String(spawnSync("script", ["--version"]).stdout));
export const [DOWN, CTRL_C] = ["\x1b[B", "\x03"];

/** `omi-sync setup` on a real pseudo-terminal. */
export function setupOnTerminal(cwd: string, env: { OMI_API_URL: string } & Record<string, string>) {
  const line = `exec '${process.execPath}' '${COMMAND}' setup`;
  const child = spawn("script", ["-qfec", line, "/dev/null"], {
    cwd,
    env: { PATH: process.env.PATH, TERM: "xterm", ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let [raw, read] = ["", 0];
  child.stdout.setEncoding("utf8").on("data", (text) => {
    raw += text;
  });
  const screen = () => stripVTControlCharacters(raw);

  /** Waits for this to be shown, after all that was waited for before. */
  async function sees(text: string) {
    await vi.waitFor(() => expect(screen().slice(read)).toContain(text), { timeout: 30_000, interval: 10 });
    read = screen().indexOf(text, read) + text.length;
  }

  return {
    screen,
    sees,
    lastLine: () => screen().trimEnd().split("\n").at(-1),
    press: (keys: string) => child.stdin.write(keys),
    /** The diamond marks a question that is open. */
    async answers(question: string, keys = "") {
      await sees(`◆  ${question}`);
      child.stdin.write(`${keys}\r`);
    },
    code: once(child, "close").then(([code]) => code),
  };
}
