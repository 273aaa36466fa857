export { flush } from "./store.ts";
