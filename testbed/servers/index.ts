import { apache } from "./apache.ts";
import type { ServerKind } from "./kind.ts";
import { lighttpd } from "./lighttpd.ts";
import { nextcloud } from "./nextcloud.ts";
import { nginx } from "./nginx.ts";
import { rclone } from "./rclone.ts";
import { webdavServer } from "./webdav-server.ts";

export type { RunningServer, ServerKind, ServerOptions } from "./kind.ts";
export { apache, lighttpd, nextcloud, nginx, rclone, webdavServer };

/** Every server that runs without Docker. */
export const SERVERS: ServerKind[] = [webdavServer, apache, nginx, lighttpd, rclone];
