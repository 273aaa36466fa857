export { flush } from "./write.ts";
