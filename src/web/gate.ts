export { webhookThrottle as webhookGate } from "./throttle.ts";
