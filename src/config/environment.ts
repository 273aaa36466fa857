import { resolve } from "node:path";
import { fromVariable, parseDotenv, readDotenv } from "./dotenv.ts";

/** Values by name. None is empty. */
export type Environment = Map<string, string>;

/** The process's variables, then those of `.env` in the working folder. */
export function loadEnvironment(variables: NodeJS.ProcessEnv, folder: string): Environment {
  const fromProcess = Object.entries(variables)
    .filter(([name]) => name === name.toUpperCase() || name.endsWith("_proxy"))
    .map(([name, value = ""]) => [name, fromVariable(value)] as const);
  const given = [...Object.entries(parseDotenv(readDotenv(resolve(folder, ".env")))), ...fromProcess].map(
    ([name, value]) => [name.toUpperCase(), value] as const,
  );
  return new Map(given.filter(([, value]) => value.trim() !== ""));
}
