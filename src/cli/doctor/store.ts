import { SECOND } from "../../base/time.ts";
import { ifValid } from "../../config/reader.ts";
import * as settings from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { openHttp, storeOpener } from "../connect.ts";
import { type Check, type CheckContext, check, NEEDS_SETTINGS, ok, skipped, warning } from "./check.ts";
import { probeOf } from "./probe.ts";

const STEPS = ["create", "read", "update", "conditions", "move", "delete"] as const;
const DOUBTFUL_FOLDER = "Would make a folder whose name is in doubt. A sync makes it all the same.";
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
  } else if (mayCreate || !(await isAbsent(store))) {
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
  const leftovers = new Set<string>();
  const probe = probeOf(store, leftovers);
  const made: Check[] = [];
  // A refused password is never sent a second time.
  const refusal = (): Check | undefined => made.find(({ error }) => error === "credentials");
  const step = async (name: keyof typeof probe, blocker = refusal()): Promise<Check> => {
    const skip = async () => skipped(`Needs "${blocker?.name}" to pass.`);
    const result = await check(name, blocker ? skip : probe[name]);
    made.push(result);
    return result;
  };

  try {
    for (const name of STEPS) {
      // If the file cannot be created or read, the later steps have nothing to work on.
      const noFile = made.find(({ name, error }) => error && (name === "create" || name === "read"));
      yield step(name, noFile);
    }
    const notes = made.some(({ error }) => error) ? undefined : await step("notes");
    if (notes && notes.result !== "ok") yield notes;
    for (const quirk of store.quirks?.() ?? []) yield { name: "server", ...warning(quirk) };
  } finally {
    const left = refusal() ? [...leftovers] : [];
    if (!refusal()) for (const path of leftovers) await cleaner.discard(path).catch(() => left.push(path));
    const detail = `${left.join(" or ")} may be left in the folder. Delete it by hand.`;
    if (left.length > 0) yield { name: "clean-up", ...warning(detail) };
  }
  yield step("free space");
}

function isAbsent(folder: Store): Promise<boolean> {
  const listing = folder.list("");
  return listing.then((entries) => entries === undefined).catch(() => false);
}

function delayed(signal: AbortSignal, milliseconds: number): AbortSignal {
  const later = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => later.abort(), milliseconds).unref());
  return later.signal;
}
