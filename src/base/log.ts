import { fromMillis } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import { runnable } from "./invocation.ts";

interface LogMethod {
  (message: string): void;
  (fields: object, message: string): void;
}

export type Log = Record<"debug" | "info" | "warn" | "error", LogMethod>;

export interface LogSettings {
  level: keyof typeof LEVELS;
  format: "json" | "pretty";
  timeZone: string;
}

export interface LogSink {
  write(line: string): void;
}

// The JSON is in pino's format, which log tools know. Loading pino itself takes as long as starting Node.
const LEVELS = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60, silent: 70 };
const COLOURS = { debug: 34, info: 32, warn: 33, error: 31 };

/** A message says everything by itself; the fields beside it are for programs that read the JSON. */
export function createLog({ level: least, format, timeZone }: LogSettings, sink: LogSink): Log {
  function method(level: keyof Log): LogMethod {
    if (LEVELS[level] < LEVELS[least]) return () => undefined;
    return (...given: [string] | [object, string]) => {
      const [fields, message] = given.length === 1 ? [{}, ...given] : given;
      const [time, msg] = [Date.now(), runnable(message)];
      const line =
        format === "json"
          ? JSON.stringify({ level: LEVELS[level], time, ...fields, msg })
          : readable(localTime(fromMillis(time), timeZone).iso, level, msg);
      sink.write(`${line}\n`);
    };
  }
  return { debug: method("debug"), info: method("info"), warn: method("warn"), error: method("error") };
}

function readable(time: string, level: keyof Log, message: string): string {
  const name = level.toUpperCase();
  const label =
    process.stderr.isTTY && !process.env.NO_COLOR ? `\x1b[${COLOURS[level]}m${name}\x1b[39m` : name;
  // A control character in a title could do anything to a terminal.
  return `${time.slice(0, 19).replace("T", " ")} ${label}: ${message.replace(/(?![\n\t])\p{Cc}/gu, "")}`;
}
