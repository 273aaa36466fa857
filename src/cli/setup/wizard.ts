import type { Environment } from "../../config/reader.ts";
import { type Check, type CheckContext, type Finding, failed } from "../doctor/check.ts";
import { checkSettings, checkState } from "../doctor/local.ts";
import { type Changes, withChanges } from "./env-file.ts";
import { openTerminal, type Terminal } from "./terminal.ts";

/** Asks the person, and returns the settings that the answer would change. */
type Question = () => Promise<Changes>;

/** Tries an answer against Omi or the server. It is given the settings as the answer would leave them. */
type AnswerCheck = (context: CheckContext) => Promise<Finding[]>;

/** Collects the answers that pass doctor's checks. It writes no setting itself. */
export class Wizard {
  changes: Changes = {};
  readonly terminal: Terminal;
  readonly context: CheckContext;
  readonly #shownWarnings = new Set<string>();

  constructor(context: CheckContext) {
    this.terminal = openTerminal(context.stop);
    this.context = context;
  }

  /** The settings with the answers so far. */
  get environment(): Environment {
    return withChanges(this.context.environment, this.changes);
  }

  async askUntilAccepted(question: Question, check?: AnswerCheck): Promise<void> {
    while (!(await this.ask(question, check)));
  }

  /** Asks once. An answer that is refused is explained, and changes nothing. True if it was accepted. */
  async ask(question: Question, check?: AnswerCheck): Promise<boolean> {
    try {
      const changes = await question();
      const environment = withChanges(this.environment, changes);
      // A message about a setting begins with its name.
      const isAboutAnswer = ({ detail }: Check) => changes[detail.split(" ")[0] ?? ""] !== undefined;
      const remarks = checkSettings(environment).filter(isAboutAnswer);
      if (!this.#show(remarks)) return false;
      if (remarks.length > 0 && !(await this.terminal.confirm("Use it all the same?", false))) return false;
      if (check && !this.#show(await check({ ...this.context, environment }))) return false;
      Object.assign(this.changes, changes);
      return true;
    } catch (error) {
      return this.#show([failed(error)]);
    }
  }

  /** Shows what is wrong with the settings that were not asked for, and with the state. True if nothing fails. */
  async checkTheRest({ withState }: { withState: boolean }): Promise<boolean> {
    const checks = checkSettings(this.environment);
    if (withState) checks.push(await checkState({ ...this.context, environment: this.environment }));
    const unseen = checks.filter(({ result, detail }) => result !== "ok" && !this.#shownWarnings.has(detail));
    return this.#show(unseen);
  }

  /** True if none of them is a failure. */
  #show(findings: Finding[]): boolean {
    for (const finding of findings) {
      this.terminal.report(finding);
      if (finding.result === "warning") this.#shownWarnings.add(finding.detail);
    }
    return findings.every(({ result }) => result !== "failed");
  }
}

/** The warnings and failures among some checks. */
export async function problemsAmong(checks: AsyncIterable<Check>): Promise<Check[]> {
  const problems: Check[] = [];
  for await (const check of checks)
    if (check.result === "warning" || check.result === "failed") problems.push(check);
  return problems;
}
