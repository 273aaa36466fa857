// For `npm install -g <git URL>`, npm runs `npm install` in a temporary clone, and that inherits -g. It throws
// away the folder that the outer npm is filling with dependencies, and leaves a link to the doomed clone.
import { copyFileSync, existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

/** Puts a folder back in place of that link, and returns it for its dependencies to be installed again. */
export function mendGlobalInstall() {
  const { env, platform } = process;
  if (!env._PACOTE_NO_PREPARE_ || env.npm_config_global !== "true") return undefined;
  const modules = platform === "win32" ? "node_modules" : "lib/node_modules";
  const folder = join(env.npm_config_global_prefix, modules, env.npm_package_name);
  if (!existsSync(folder) || realpathSync(folder) !== realpathSync(".")) return undefined;

  unlinkSync(folder);
  mkdirSync(folder);
  for (const file of ["package.json", "package-lock.json"]) copyFileSync(file, join(folder, file));
  return folder;
}
