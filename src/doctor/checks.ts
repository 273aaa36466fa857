import type { Environment } from "../config/environment.ts";
import type { Destination } from "../config/settings.ts";
import type { Http, NetworkSettings } from "../net/http.ts";
import type { Store } from "../store/store.ts";
import { type Clock, SECOND } from "../time/clock.ts";
import { type Check, check, skipped } from "./check.ts";
import { checkOmi } from "./omi.ts";
import { checkSettings, usableSettings } from "./settings.ts";
import { examineState } from "./state.ts";
import { checkStore } from "./store.ts";

/** How the doctor reaches the world. It cannot be given `Services`, which need every setting to be right. */
export interface Instruments {
  clock: Clock;
  stop: AbortSignal;
  openHttp(network: NetworkSettings, stop: AbortSignal): Http;
  openStore(place: { destination: Destination; stateFolder?: string }, http: Http): Promise<Store>;
}

// Long enough for an upload under way to end first, and within Docker's ten seconds.
const TIME_TO_CLEAN_UP = 8 * SECOND;
const UNCHECKED = skipped("Needs its settings to be right.");
const WOULD_MAKE_FOLDER = skipped(
  "Would make a folder whose name is in doubt. A sync makes it all the same.",
);

/** Every check, as soon as it is made. Throws only `Stopped`. A folder that is in doubt is not made. */
export async function* runChecks(
  environment: Environment,
  { clock, stop, openHttp, openStore }: Instruments,
  folderInDoubt = false,
): AsyncGenerator<Check> {
  yield* checkSettings(environment);
  const { state, omi, extras, store } = usableSettings(environment);
  const open = async (until: AbortSignal): Promise<Store | undefined> =>
    store &&
    openStore(
      { destination: store.destination, stateFolder: state?.stateFolder },
      openHttp(store.network, until),
    );
  const [folder, cleaner] = [await open(stop), await open(delayed(stop, TIME_TO_CLEAN_UP))];

  yield await check("state", async () =>
    state ? examineState(state.stateFolder, folder?.destination) : UNCHECKED,
  );

  if (omi) yield* checkOmi(omi.omi, extras, openHttp(omi.network, stop), clock);
  else yield { name: "omi key", ...UNCHECKED };

  if (!folder || !cleaner) return yield { name: "store", ...UNCHECKED };
  for await (const found of checkStore(folder, cleaner)) {
    yield found;
    if (folderInDoubt && found.name === "store" && !found.error && (await isAbsent(folder)))
      return yield { name: "create", ...WOULD_MAKE_FOLDER };
  }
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
