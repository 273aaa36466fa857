export type { WebdavSettings } from "./paths.ts";
