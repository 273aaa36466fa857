import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export interface ServerOptions {
  user?: string;
  password?: string;
  auth?: "basic" | "digest";
  realm?: string;
  /** More lines for the configuration. Only Apache takes them. */
  directives?: string;
  /** Serves this folder, and leaves it in place. By default a temporary one, removed by `stop`. */
  directory?: string;
}

export interface RunningServer {
  /** Ends in "/". */
  url: string;
  user: string;
  password: string;
  /** Where the served files lie on disk. */
  directory: string;
  stop(): Promise<void>;
}

export interface ServerKind {
  name: string;
  /** Why it cannot run here. */
  missing: string | undefined;
  honoursConditions: boolean;
  keepsHalfUploads: boolean;
  start(options?: ServerOptions): Promise<RunningServer>;
}

export interface Site extends Required<ServerOptions> {
  /** A temporary folder for the server's own files. */
  home: string;
}

export interface Listener {
  port: number;
  close(): Promise<void>;
}

export const ACCOUNT = { user: "anna", password: "correct-horse-battery" };

/** Makes the `start` of a server that runs on this machine. */
export function starter(listen: (site: Site) => Promise<Listener>): ServerKind["start"] {
  return async ({ user = ACCOUNT.user, password = ACCOUNT.password, auth = "basic", ...options } = {}) => {
    const home = await mkdtemp(join(tmpdir(), "omi-dav-"));
    const directory = resolve(options.directory ?? join(home, "files"));
    const cleanUp = () => rm(home, { recursive: true, force: true, maxRetries: 3 });
    try {
      await mkdir(directory, { recursive: true });
      const { port, close } = await listen({
        realm: "notes",
        directives: "",
        ...options,
        user,
        password,
        auth,
        directory,
        home,
      });
      return {
        url: `http://127.0.0.1:${port}/`,
        user,
        password,
        directory,
        stop: () => close().then(cleanUp),
      };
    } catch (error) {
      await cleanUp();
      throw error;
    }
  };
}
