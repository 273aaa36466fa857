import { SECOND } from "../../base/time/clock.ts";
import { ifValid } from "../../config/load.ts";
import * as settings from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { openHttp, storeOpener } from "../connect.ts";
import {
  type Check,
  type CheckContext,
  check,
  type Finding,
  NEEDS_SETTINGS,
  ok,
  skipped,
  warning,
} from "./check.ts";
import { Probe } from "./probe.ts";

const STEPS = ["create", "read", "update", "conditions", "move", "delete"] as const;
const DOUBTFUL_FOLDER = "Would make a folder whose name is in doubt. A sync makes it all the same.";
const LITTLE_SPACE = 50e6;
// Long enough for an upload under way to end first, and within Docker's ten seconds.
const TIME_TO_CLEAN_UP = 8 * SECOND;

/** The notes' folder, if its settings are right. */
export async function openFolder(context: CheckContext): Promise<Store | undefined> {
  const { environment, clock } = context;
  const destination = ifValid(environment, settings.notesFolder);
  const network = ifValid(environment, settings.network);
  if (!destination || !network) return undefined;
  const stateFolder = ifValid(environment, settings.stateFolder);
  const open = await storeOpener({ destination, stateFolder }, openHttp(network, context), clock);
  return open({ readOnly: true, attended: true });
}

/** Logs in, and then tries on a test file all that a sync does. Without `mayCreate`, a missing folder is not made. */
export async function* checkStore(context: CheckContext, { mayCreate = true } = {}): AsyncGenerator<Check> {
  const store = await openFolder(context);
  // This one goes on working for a moment after Ctrl-C, to remove the test file.
  const cleaner = await openFolder({ ...context, stop: delayed(context.stop, TIME_TO_CLEAN_UP) });
  if (!store || !cleaner) return yield { name: "store", ...NEEDS_SETTINGS };

  const login = await checkLogin(store);
  yield login;
  if (login.error) {
    for (const name of [...STEPS, "free space"])
      yield { name, ...skipped("Needs the folder to be reached.") };
  } else if (mayCreate || (await store.list("").catch(() => "unknown")) !== undefined) {
    yield* checkWriting(store, cleaner);
  } else {
    yield { name: "create", ...skipped(DOUBTFUL_FOLDER) };
  }
}

export function checkLogin(store: Store): Promise<Check> {
  return check("store", async () => {
    await store.stamp();
    await store.checkAddress?.();
    return ok(`Reached ${store.destination}`);
  });
}

async function* checkWriting(store: Store, cleaner: Store): AsyncGenerator<Check> {
  const probe = new Probe(store);
  const made: Check[] = [];
  const refusal = (): Check | undefined => made.find(({ error }) => error === "credentials");
  const step = async (name: string, examine: () => Promise<Finding>, blocker?: Check): Promise<Check> => {
    const result = await check(name, async () => (blocker ? needs(blocker) : examine()));
    made.push(result);
    return result;
  };

  try {
    for (const name of STEPS) {
      // If the file cannot be created or read, the later steps have nothing to work on.
      const noFile = made.find(({ name, error }) => error && (name === "create" || name === "read"));
      yield step(name, () => probe[name](), noFile ?? refusal());
    }
    const notes = made.some(({ error }) => error) ? undefined : await step("notes", () => probe.notes());
    if (notes && notes.result !== "ok") yield notes;
    for (const quirk of store.quirks?.() ?? []) yield { name: "server", ...warning(quirk) };
  } finally {
    // A refused password is never sent a second time.
    for (const path of refusal() ? [] : probe.leftovers)
      await probe.discard(path, cleaner).catch(() => undefined);
    const left = [...probe.leftovers].join(" or ");
    if (left) yield { name: "clean-up", ...warning(`${left} may be left in the folder. Delete it by hand.`) };
  }
  yield step("free space", async () => spaceFinding(await store.freeSpace()), refusal());
}

const needs = ({ name }: Check): Finding => skipped(`Needs "${name}" to pass.`);

function spaceFinding(bytes: number | undefined): Finding {
  if (bytes === undefined) return skipped("The server does not report it.");
  const size = bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
  return bytes < LITTLE_SPACE
    ? warning(`Only ${size}. Free some space, or raise the quota.`)
    : ok(`${size}.`);
}

function delayed(signal: AbortSignal, milliseconds: number): AbortSignal {
  const later = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => later.abort(), milliseconds).unref());
  return later.signal;
}
