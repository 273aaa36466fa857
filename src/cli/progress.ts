import { SingleBar } from "cli-progress";
import type { Log } from "../base/log.ts";
import { count } from "../base/text.ts";
import { type Clock, SECOND } from "../base/time/clock.ts";
import type { Instant } from "../base/time/instant.ts";
import { localTime } from "../base/time/zone.ts";
import type { Settings } from "../config/settings.ts";

const LOG_EVERY = 30 * SECOND;
const CLEAR_LINE = "\r\x1b[K";

/** Shows how a first sync is going: one live line on a terminal, a log line now and then elsewhere. */
export class ProgressDisplay {
  readonly #timeZone: string;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #bar: SingleBar | undefined;
  #work = "";
  #line = "";
  #loggedAt = 0;

  constructor({ timeZone, log: { format } }: Pick<Settings, "timeZone" | "log">, clock: Clock, log: Log) {
    this.#timeZone = timeZone;
    this.#clock = clock;
    this.#log = log;
    if (process.stderr.isTTY && format === "pretty")
      this.#bar = new SingleBar({
        format: "{text}",
        clearOnComplete: true,
        linewrap: true,
        forceRedraw: true,
      });
  }

  show({ notes, reached }: { notes: number; reached: Instant }): void {
    const detail = `back to ${localTime(reached, this.#timeZone).date}, with ${count(notes, "conversation")} known so far`;
    this.tell("Reading the whole account", detail, { notes });
  }

  tell(work: string, detail: string, fields: object = {}): void {
    this.#line = `${work}: ${detail}`;
    if (this.#bar) this.#draw(this.#line);
    else if (Math.abs(this.#clock.now() - this.#loggedAt) >= LOG_EVERY || work !== this.#work) {
      [this.#loggedAt, this.#work] = [this.#clock.now(), work];
      this.#log.info(fields, `${this.#line}.`);
    }
  }

  /** Counts down to the next window of the allowance for as long as `waiting` takes. */
  async countDown(milliseconds: number, waiting: Promise<void>): Promise<void> {
    const until = this.#clock.now() + milliseconds;
    const tick = (): void => {
      const left = new Date(Math.max(0, until - this.#clock.now()))
        .toISOString()
        .slice(11, 19)
        .replace(/^00:/, "");
      this.#draw([this.#line, `Omi allows more in ${left}`].filter(Boolean).join("; "));
    };
    const timer = setInterval(tick, SECOND);
    tick();
    try {
      await waiting;
    } finally {
      clearInterval(timer);
      this.hide();
    }
  }

  hide(): void {
    this.#bar?.stop();
  }

  /** Writes a log line, clearing the live line first so that the two do not mix. */
  print(line: string): void {
    process.stderr.write(this.#bar?.isActive ? CLEAR_LINE + line : line);
  }

  #draw(text: string): void {
    if (this.#bar?.isActive) this.#bar.update(0, { text });
    else this.#bar?.start(1, 0, { text });
  }
}
