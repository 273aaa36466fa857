import type { Result } from "../../testbed/command.ts";
import type { Line } from "../support/programs.ts";

export interface ImageConfig {
  Entrypoint: string[];
  Cmd: string[];
  Healthcheck: { Test: string[] };
}

export interface Launch {
  /** The host's folder to mount at /app/state. */
  state: string;
  env?: Record<string, string>;
  user?: string;
  /** As `cap_drop: [ALL]`. */
  powerless?: boolean;
  entrypoint?: string;
  args?: Line;
}

export interface Container {
  done: Promise<Result>;
  /** Runs beside the first process and without the entrypoint, as `docker exec` and a health check do. */
  exec(line: Line): Promise<Result>;
  /** The first process's id, as `exec` sees it. */
  pid(): Promise<number>;
  /** Sends SIGTERM to the first process, if it still runs. */
  terminate(): Promise<void>;
}

/** Its containers share the host's network, where the test's servers listen on loopback. */
export interface Image {
  config: ImageConfig;
  start(launch: Launch): Container;
  remove(): Promise<void>;
}

export interface Engine {
  name: string;
  available(): boolean;
  /** Builds the Dockerfile in the working folder. */
  build(): Promise<Image>;
}

/** The flags that Docker and buildah spell alike. */
export function launchFlags({ state, env = {}, user, powerless }: Launch): string[] {
  return [
    "--network=host",
    `--volume=${state}:/app/state`,
    ...Object.entries(env).map(([name, value]) => `--env=${name}=${value}`),
    ...(user ? [`--user=${user}`] : []),
    ...(powerless ? ["--cap-drop=ALL"] : []),
  ];
}
