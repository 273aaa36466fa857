export { nameAfter } from "../state/standing.ts";
