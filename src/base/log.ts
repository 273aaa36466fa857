import pino, { type DestinationStream, type LevelWithSilent, type Logger } from "pino";
import { runnable } from "./invocation.ts";

export type Log = Pick<Logger, "debug" | "info" | "warn" | "error">;

export interface LogSettings {
  level: LevelWithSilent;
  format: "json" | "pretty";
  timeZone: string;
}

const COLOURS: Record<string, number> = { DEBUG: 34, INFO: 32, WARN: 33, ERROR: 31 };

/** A message says everything by itself; the fields beside it are for programs that read the JSON. */
export function createLog({ level, format, timeZone }: LogSettings, sink: DestinationStream): Log {
  const write = (json: string): void => sink.write(format === "json" ? json : readable(json, timeZone));
  return pino({ level, base: null, serializers: { msg: runnable } }, { write });
}

function readable(json: string, timeZone: string): string {
  const { level, time, msg } = JSON.parse(json);
  const name = String(pino.levels.labels[level]).toUpperCase();
  const label =
    process.stderr.isTTY && !process.env.NO_COLOR ? `\x1b[${COLOURS[name]}m${name}\x1b[39m` : name;
  // Swedish writes a time as 2026-03-05 19:30:00.
  const wallTime = new Date(time).toLocaleString("sv", { timeZone });
  // A control character in a title could do anything to a terminal.
  return `${wallTime} ${label}: ${msg.replace(/(?![\n\t])\p{Cc}/gu, "")}\n`;
}
