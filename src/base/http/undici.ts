// undici's index also loads fetch, WebSocket, a cache and mocks, which take an idle sync past its budgets for
// time and memory. These are the parts that we use, joined as that index joins them.
import type * as undici from "undici";
// @ts-expect-error Only the index has types.
import api from "undici/lib/api/index.js";
// @ts-expect-error
import UntypedClient from "undici/lib/dispatcher/client.js";
// @ts-expect-error
import Dispatcher from "undici/lib/dispatcher/dispatcher.js";
// @ts-expect-error
import UntypedPool from "undici/lib/dispatcher/pool.js";

Object.assign(Dispatcher.prototype, api);

export const Client: typeof undici.Client = UntypedClient;
export const Pool: typeof undici.Pool = UntypedPool;
