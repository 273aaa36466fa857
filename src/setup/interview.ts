import type { Environment } from "../config/environment.ts";
import type { SettingName } from "../config/names.ts";
import { type Check, type Finding, failed } from "../doctor/check.ts";
import { type Instruments, runChecks } from "../doctor/checks.ts";
import { checkSettings } from "../doctor/settings.ts";
import type { Changes } from "./edit.ts";
import type { Terminal } from "./terminal.ts";

/** Looks at the world with the settings as they would be. */
export type Trial = (environment: Environment) => Promise<Finding[]>;

const NEEDS_NO_SERVER = ["settings", "state"];

/** Gathers answers, each of which has passed the doctor's checks. It writes nothing. */
export class Interview {
  readonly changes: Changes = {};
  readonly terminal: Terminal;
  readonly instruments: Instruments;
  readonly #said = new Set<string>();
  #environment: Environment;

  constructor(environment: Environment, terminal: Terminal, instruments: Instruments) {
    this.#environment = environment;
    this.terminal = terminal;
    this.instruments = instruments;
  }

  get environment(): Environment {
    return this.#environment;
  }

  /** Asks again and again, until an answer is valid and passes its trial. */
  async insist(ask: () => Promise<Changes>, trial?: Trial): Promise<void> {
    while (!(await this.attempt(ask, trial)));
  }

  async attempt(ask: () => Promise<Changes>, trial?: Trial): Promise<boolean> {
    try {
      const changes = await ask();
      const environment = changed(this.#environment, changes);
      const ofValues = checkSettings(environment).filter(({ detail }) => isAbout(detail, changes));
      if (!this.#passes(ofValues)) return false;
      if (ofValues.length > 0 && !(await this.terminal.confirm("Use it all the same?", false))) return false;
      if (trial && !this.#passes(await trial(environment))) return false;
      this.#environment = environment;
      Object.assign(this.changes, changes);
      return true;
    } catch (error) {
      return this.#passes([failed(error)]);
    }
  }

  /** The doctor's checks of one server. The other is left out by taking away these settings. */
  async *checksWithout(names: SettingName[], environment: Environment): AsyncGenerator<Check> {
    const rest = changed(environment, Object.fromEntries(names.map((name) => [name, undefined])));
    for await (const check of runChecks(rest, this.instruments))
      if (check.result !== "skipped" && !NEEDS_NO_SERVER.includes(check.name)) yield check;
  }

  /** Tells what is amiss in the settings that were not asked for, and in the state. True if nothing fails. */
  async review(withState: boolean): Promise<boolean> {
    const findings: Finding[] = [];
    for await (const check of runChecks(this.#environment, this.instruments)) {
      if (check.name === "state" && !withState) break;
      if (check.result !== "ok" && !this.#said.has(check.detail)) findings.push(check);
      if (check.name === "state") break;
    }
    return this.#passes(findings);
  }

  #passes(findings: Finding[]): boolean {
    for (const finding of findings) {
      this.terminal.report(finding);
      if (finding.result === "warning") this.#said.add(finding.detail);
    }
    return findings.every(({ result }) => result !== "failed");
  }
}

function changed(environment: Environment, changes: Changes): Environment {
  const result = new Map(environment);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) result.delete(name);
    else result.set(name, value);
  }
  return result;
}

/** A message about a setting begins with its name. */
function isAbout(detail: string, changes: Changes): boolean {
  return Object.entries(changes).some(
    ([name, value]) => value !== undefined && detail.startsWith(`${name} `),
  );
}
