import * as clack from "@clack/prompts";
import { Stopped } from "../../base/failure.ts";
import { runnable } from "../../base/invocation.ts";
import { oneLine } from "../../base/text.ts";
import type { Finding } from "../doctor/check.ts";

const STYLES = { ok: "success", warning: "warn", failed: "error", skipped: "info" } as const;

export type Terminal = ReturnType<typeof openTerminal>;

/** The prompts of the set-up. Each throws `Stopped` on Ctrl-C, or on the signal. */
export function openTerminal(signal: AbortSignal) {
  // A container's terminal can report no size, and a prompt would then be one letter wide.
  process.stdout.columns ||= 80;
  process.stdout.rows ||= 24;
  return {
    /** Enter alone gives `offer`. */
    async text(message: string, offer?: string): Promise<string> {
      const validate = (value = "") => (value.trim() || offer ? undefined : "Type an answer.");
      const asked = clack.text({ message, placeholder: offer, defaultValue: offer, validate, signal });
      return (await answer(asked))?.trim() || (offer ?? "");
    },

    /** With `canKeep`, Enter alone gives undefined, which means "keep the present one". */
    async secret(label: string, canKeep: boolean): Promise<string | undefined> {
      const message = canKeep ? `${label} (Enter keeps the present one)` : label;
      const validate = (value = "") =>
        value.trim() || canKeep ? undefined : "Type or paste it. It is not shown.";
      const value = await answer(clack.password({ message, validate, signal }));
      return value?.trim() ? value : undefined;
    },

    choose: <T>(message: string, options: clack.Option<T>[]) =>
      answer(clack.select({ message, options, signal })),
    chooseSeveral: <T>(message: string, options: clack.Option<T>[], initialValues: T[]) =>
      answer(clack.multiselect({ message, options, initialValues, required: false, signal })),
    confirm: (message: string, initialValue: boolean) =>
      answer(clack.confirm({ message, initialValue, signal })),
    say: (text: string) => clack.log.info(runnable(text)),
    report: ({ result, detail }: Finding) => clack.log[STYLES[result]](runnable(oneLine(detail))),
  };
}

async function answer<T>(asked: Promise<T | typeof clack.CANCEL_SYMBOL>): Promise<T> {
  const value = await asked;
  if (clack.isCancel(value)) throw new Stopped();
  return value;
}
