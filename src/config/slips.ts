export { typoWarnings as slipsIn } from "./typos.ts";
