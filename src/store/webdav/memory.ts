export type { ServerRecord as Remembered, ServerState as Memory } from "./state.ts";
