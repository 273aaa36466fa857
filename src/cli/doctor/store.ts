import { SECOND } from "../../base/time/clock.ts";
import type { Environment } from "../../config/environment.ts";
import { usableSettings } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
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
/** If one of these fails, the later steps have no file to work on. */
const ESSENTIAL: string[] = ["create", "read"];
const LITTLE_SPACE = 50e6;
// Long enough for an upload under way to end first, and within Docker's ten seconds.
const TIME_TO_CLEAN_UP = 8 * SECOND;
const WOULD_MAKE_FOLDER = skipped(
  "Would make a folder whose name is in doubt. A sync makes it all the same.",
);

/** The notes' folder, if its settings are right. */
export async function openFolder(
  environment: Environment,
  context: CheckContext,
): Promise<Store | undefined> {
  const { destination, network, stateFolder } = usableSettings(environment);
  if (!destination || !network) return undefined;
  return context.openStore({ destination, stateFolder }, context.openHttp(network, context.stop));
}

/** Logs in, and then tries on a test file all that a sync does. Without `mayCreate`, a missing folder is not made. */
export async function* checkStore(
  environment: Environment,
  context: CheckContext,
  { mayCreate = true } = {},
): AsyncGenerator<Check> {
  const store = await openFolder(environment, context);
  // This one goes on working for a moment after Ctrl-C, to remove the test file.
  const cleaner = await openFolder(environment, {
    ...context,
    stop: delayed(context.stop, TIME_TO_CLEAN_UP),
  });
  if (!store || !cleaner) return yield { name: "store", ...NEEDS_SETTINGS };

  const login = await checkLogin(store);
  yield login;
  if (login.error) {
    for (const name of [...STEPS, "free space"])
      yield { name, ...skipped("Needs the folder to be reached.") };
  } else if (mayCreate || !(await isAbsent(store))) {
    yield* checkWriting(store, cleaner);
  } else {
    yield { name: "create", ...WOULD_MAKE_FOLDER };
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
  let blocker: Check | undefined;
  let allPassed = true;
  try {
    for (const name of STEPS) {
      const step = await check(name, async () => (blocker ? needs(blocker) : probe[name]()));
      if (step.error === "credentials" || (step.error && ESSENTIAL.includes(name))) blocker = step;
      allPassed &&= !step.error;
      yield step;
    }
    const notes = allPassed ? await check("notes", () => probe.notes()) : undefined;
    if (notes?.error === "credentials") blocker = notes;
    if (notes && notes.result !== "ok") yield notes;
    for (const quirk of store.quirks?.() ?? []) yield { name: "server", ...warning(quirk) };
  } finally {
    // A refused password is never sent a second time.
    const left =
      blocker?.error === "credentials" ? [...probe.leftovers] : await discard(probe.leftovers, cleaner);
    if (left.length > 0)
      yield {
        name: "clean-up",
        ...warning(`${left.join(" or ")} may be left in the folder. Delete it by hand.`),
      };
  }
  yield await check("free space", async () =>
    blocker?.error === "credentials" ? needs(blocker) : spaceFinding(await store.freeSpace()),
  );
}

function needs({ name }: Check): Finding {
  return skipped(`Needs "${name}" to pass.`);
}

/** Returns the paths that could not be cleared. */
async function discard(paths: Set<string>, store: Store): Promise<string[]> {
  const left: string[] = [];
  for (const path of paths) await store.discard(path).catch(() => left.push(path));
  return left;
}

function spaceFinding(bytes: number | undefined): Finding {
  if (bytes === undefined) return skipped("The server does not report it.");
  const size = bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
  return bytes < LITTLE_SPACE
    ? warning(`Only ${size}. Free some space, or raise the quota.`)
    : ok(`${size}.`);
}

function isAbsent(folder: Store): Promise<boolean> {
  return folder.list("").then(
    (listing) => listing === undefined,
    () => false,
  );
}

function delayed(signal: AbortSignal, milliseconds: number): AbortSignal {
  const later = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => later.abort(), milliseconds).unref());
  return later.signal;
}
