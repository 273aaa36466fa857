import { type Options, withDefaults } from "./options.ts";
import { FakeOmi } from "./server.ts";

export type { Fields } from "./fields.ts";
export type { Dialect, Options as OmiOptions } from "./options.ts";
export type { OmiRequest } from "./request.ts";
export type { FakeOmi, Fault, Intercept } from "./server.ts";
export type * from "./wire.ts";

/** An empty account behind Omi's Developer API, with the awkward behaviour of the real one. */
export async function startOmi(options: Partial<Options> = {}): Promise<FakeOmi> {
  const omi = new FakeOmi(withDefaults(options));
  await omi.listen();
  return omi;
}
