import * as clack from "@clack/prompts";
import { Stopped } from "../../base/failure.ts";
import { runnable } from "../../base/invocation.ts";
import { oneLine } from "../../base/text.ts";
import type { Finding } from "../doctor/check.ts";

const STYLES = { ok: "success", warning: "warn", failed: "error", skipped: "info" } as const;

/** The prompts of the set-up. Each throws `Stopped` on Ctrl-C. */
export class Terminal {
  readonly #signal: AbortSignal;

  constructor(stop: AbortSignal) {
    this.#signal = stop;
    // A container's terminal can report no size, and a prompt would then be one letter wide.
    process.stdout.columns ||= 80;
    process.stdout.rows ||= 24;
  }

  /** Enter alone gives `offer`. */
  async text(message: string, offer?: string): Promise<string> {
    const validate = (value = ""): string | undefined =>
      value.trim() || offer ? undefined : "Type an answer.";
    const asked = clack.text({
      message,
      placeholder: offer,
      defaultValue: offer,
      validate,
      signal: this.#signal,
    });
    return (await answer(asked))?.trim() || (offer ?? "");
  }

  /** With `canKeep`, Enter alone gives undefined, which means "keep the present one". */
  async secret(message: string, canKeep: boolean): Promise<string | undefined> {
    const asked = clack.password({
      message: canKeep ? `${message} (Enter keeps the present one)` : message,
      validate: (value = "") => (value.trim() || canKeep ? undefined : "Type or paste it. It is not shown."),
      signal: this.#signal,
    });
    const value = await answer(asked);
    return value?.trim() ? value : undefined;
  }

  choose<T>(message: string, options: clack.Option<T>[]): Promise<T> {
    return answer(clack.select({ message, options, signal: this.#signal }));
  }

  chooseSeveral<T>(message: string, options: clack.Option<T>[], initialValues: T[]): Promise<T[]> {
    return answer(
      clack.multiselect({ message, options, initialValues, required: false, signal: this.#signal }),
    );
  }

  confirm(message: string, initialValue: boolean): Promise<boolean> {
    return answer(clack.confirm({ message, initialValue, signal: this.#signal }));
  }

  say(text: string): void {
    clack.log.info(runnable(text));
  }

  report({ result, detail }: Finding): void {
    clack.log[STYLES[result]](runnable(oneLine(detail)));
  }
}

async function answer<T>(asked: Promise<T | typeof clack.CANCEL_SYMBOL>): Promise<T> {
  const value = await asked;
  if (clack.isCancel(value)) throw new Stopped();
  return value;
}
