import { apache, type RunningServer, webdavServer } from "../../testbed/servers/index.ts";

export function startServer(): Promise<RunningServer> {
  if (!apache.missing) return apache.start();
  console.log(`  Apache ${apache.missing}. The slower webdav-server package stands in for it.`);
  return webdavServer.start();
}
