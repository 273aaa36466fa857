import { resolve } from "node:path";
import { Failure } from "../base/failure.ts";
import { fromVariable, parseDotenv, readDotenv } from "./dotenv.ts";
import { type Environment, type Group, SettingsReader } from "./reader.ts";
import { typoWarnings } from "./typos.ts";

/** The process's variables, then those of `.env` in the working folder. */
export function loadEnvironment(variables = process.env, folder = process.cwd()): Environment {
  const fromFile = Object.entries(parseDotenv(readDotenv(resolve(folder, ".env"))));
  const fromProcess = Object.entries(variables)
    .filter(([name]) => name === name.toUpperCase() || name.endsWith("_proxy"))
    .map(([name, value = ""]) => [name, fromVariable(value)] as const);
  const given = [...fromFile, ...fromProcess].filter(([, value]) => value.trim() !== "");
  return new Map(given.map(([name, value]) => [name.toUpperCase(), value]));
}

/** A mistyped name is often why a setting is missing, so a failure lists likely typos too. */
export function readSettings<T>(environment: Environment, group: Group<T>): T {
  const read = new SettingsReader(environment);
  const settings = group(read);
  if (settings && read.problems.length === 0) return settings;
  throw new Failure("settings", [...new Set([...read.problems, ...typoWarnings(environment)])].join("\n"));
}
