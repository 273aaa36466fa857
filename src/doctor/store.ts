import type { Store } from "../store/store.ts";
import { type Check, check, type Finding, ok, skipped, warning } from "./check.ts";
import { Probe } from "./probe.ts";

const STEPS = ["create", "read", "update", "conditions", "move", "delete"] as const;
/** When one of these fails, there is no probe that the others could trust. */
const ESSENTIAL: string[] = ["create", "read"];
const LITTLE_SPACE = 50e6;

/** `cleaner` is the same folder, by a way that still works for a moment after Ctrl-C. */
export async function* checkStore(store: Store, cleaner: Store): AsyncGenerator<Check> {
  const login = await check("store", async () => {
    await store.stamp();
    await store.checkAddress?.();
    return ok(`Reached ${store.destination}`);
  });
  yield login;
  if (login.result === "failed") {
    for (const name of [...STEPS, "free space"])
      yield { name, ...skipped("Needs the folder to be reached.") };
    return;
  }

  const probe = new Probe(store);
  let obstacle: Check | undefined;
  let sound = true;
  try {
    for (const name of STEPS) {
      const step = await check(name, async () => (obstacle ? needs(obstacle) : probe[name]()));
      if (step.error === "credentials" || (step.error && ESSENTIAL.includes(name))) obstacle = step;
      sound &&= !step.error;
      yield step;
    }
    const notes = sound ? await check("notes", () => probe.notes()) : undefined;
    if (notes?.error === "credentials") obstacle = notes;
    if (notes && notes.result !== "ok") yield notes;
    for (const quirk of store.quirks?.() ?? []) yield { name: "server", ...warning(quirk) };
  } finally {
    // A refused password is never sent a second time.
    const left = obstacle?.error === "credentials" ? [...probe.traces] : await discard(probe.traces, cleaner);
    if (left.length > 0)
      yield {
        name: "clean-up",
        ...warning(`${left.join(" or ")} may be left in the folder. Delete it by hand.`),
      };
  }
  yield await check("free space", async () =>
    obstacle?.error === "credentials" ? needs(obstacle) : spaceFinding(await store.freeSpace()),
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
