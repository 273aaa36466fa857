import { SingleBar } from "cli-progress";
import { createLog, type Log, type LogSettings } from "../base/log.ts";
import { SECOND } from "../base/time.ts";

const LOG_EVERY = 30 * SECOND;
const CLEAR_LINE = "\r\x1b[K";
const TEXT_ONLY = { format: "{text}", clearOnComplete: true, linewrap: true, forceRedraw: true };

/** Shows the progress of long work: one live line on a terminal, a log line now and then elsewhere. */
export class ProgressDisplay {
  /** Clears the live line before it writes, so that the two do not mix. */
  readonly log: Log;
  readonly #bar: SingleBar | undefined;
  #work = "";
  #line = "";
  #loggedAt = 0;

  constructor(settings: LogSettings) {
    if (process.stderr.isTTY && settings.format === "pretty") this.#bar = new SingleBar(TEXT_ONLY);
    const write = (line: string) => process.stderr.write(this.#bar?.isActive ? CLEAR_LINE + line : line);
    this.log = createLog(settings, { write });
  }

  tell(work: string, detail: string, fields: object = {}): void {
    this.#line = `${work}: ${detail}`;
    if (this.#bar) this.#draw(this.#line);
    else if (Math.abs(Date.now() - this.#loggedAt) >= LOG_EVERY || work !== this.#work) {
      [this.#loggedAt, this.#work] = [Date.now(), work];
      this.log.info(fields, `${this.#line}.`);
    }
  }

  /** Counts down to the next window of the allowance for as long as `waiting` takes. */
  async countDown(milliseconds: number, waiting: Promise<void>): Promise<void> {
    const until = Date.now() + milliseconds;
    const tick = (): void => {
      const time = new Date(Math.max(0, until - Date.now())).toISOString().slice(11, 19);
      this.#draw([this.#line, `Omi allows more in ${time.replace(/^00:/, "")}`].filter(Boolean).join("; "));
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

  #draw(text: string): void {
    if (this.#bar?.isActive) this.#bar.update(0, { text });
    else this.#bar?.start(1, 0, { text });
  }
}
