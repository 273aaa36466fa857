import { pino } from "pino";
import { fromMillis } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";

interface LogMethod {
  (message: string): void;
  (fields: object, message: string): void;
}

export type Log = Record<"debug" | "info" | "warn" | "error", LogMethod>;

export interface LogSettings {
  level: string;
  format: "json" | "pretty";
  timeZone: string;
}

export interface LogSink {
  write(line: string): void;
}

/** A message says everything by itself; the fields beside it are for programs that read the JSON. */
export async function createLog({ level, format, timeZone }: LogSettings, sink: LogSink): Promise<Log> {
  if (format === "json") return pino<never>({ level, base: null }, sink);
  const { prettyFactory } = await import("pino-pretty");
  const prettify = prettyFactory({
    colorize: process.stderr.isTTY === true && !process.env.NO_COLOR,
    hideObject: true,
    translateTime: false,
    customPrettifiers: {
      time: (time) =>
        localTime(fromMillis(Number(time)), timeZone)
          .iso.slice(0, 19)
          .replace("T", " "),
    },
  });
  return pino<never>({ level, base: null }, { write: (line: string) => sink.write(prettify(line)) });
}
