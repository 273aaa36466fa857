import { resolve } from "node:path";
import { inImage } from "../base/invocation.ts";
import { fromVariable, parseDotenv, readDotenv } from "./dotenv.ts";
import { isSetting } from "./names.ts";

/** Values by name. None is empty. */
export type Environment = Map<string, string>;

const COMPOSE_DOTENV = "/app/compose/.env";

/** The process's variables, then those of `.env` in the working folder. */
export function loadEnvironment(variables: NodeJS.ProcessEnv, folder: string): Environment {
  const fromProcess = Object.entries(variables)
    .filter(([name]) => name === name.toUpperCase() || name.endsWith("_proxy"))
    .map(([name, value = ""]) => [name, fromVariable(value)] as const);
  const given = [...Object.entries(parseDotenv(readDotenv(resolve(folder, ".env")))), ...fromProcess].map(
    ([name, value]) => [name.toUpperCase(), value] as const,
  );
  const strays = inImage(variables) ? droppedByCompose(COMPOSE_DOTENV) : [];
  return new Map([...strays, ...given].filter(([, value]) => value.trim() !== ""));
}

/** The compose file passes on only the names that it knows. The others are read here, to be warned of. */
export function droppedByCompose(path: string): [string, string][] {
  try {
    return Object.entries(parseDotenv(readDotenv(path))).filter(([name]) => !isSetting(name));
  } catch {
    // The file may be for its owner's eyes only, and no setting depends on it.
    return [];
  }
}
