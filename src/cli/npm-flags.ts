import { isWithinEdits } from "../config/typos.ts";

/** The flags that npm passes on under another name. */
const RENAMED_BY_NPM = new Map([
  ["--loglevel=verbose", "--verbose"],
  ["--v", "--version"],
]);

/**
 * In `npm start sync --dry-run`, with no `--`, npm takes the flag for itself and passes it on only as the variable
 * `npm_config_dry_run`. This puts such flags back among the arguments, where they are obeyed or refused as usual.
 */
export function restoreNpmFlags(args: string[], env: NodeJS.ProcessEnv, ourFlags: string[]): string[] {
  if (!env.npm_command) return args;
  const restored = Object.entries(env).flatMap(([variable, value]) => {
    const name = /^npm_config_(.+)/i.exec(variable)?.[1];
    // An empty value is a flag that was switched off.
    if (!name || !value) return [];
    const flag = `--${name.toLowerCase().replaceAll("_", "-")}`;
    const typed = value === "true" ? flag : `${flag}=${value}`;
    return RENAMED_BY_NPM.get(typed) ?? (ourFlags.some((ours) => resembles(flag, ours)) ? typed : []);
  });
  // npm leaves the URL of `--nextcloud URL` after the command, so that flag goes last, just before the URL.
  const last = restored.filter((flag) => flag === "--nextcloud");
  return args.toSpliced(1, 0, ...restored.filter((flag) => flag !== "--nextcloud"), ...last);
}

/** A mistyped or shortened flag is put back too, to be refused: `--dryrun` must not start a real sync. */
function resembles(flag: string, ours: string): boolean {
  return isWithinEdits(1, flag, ours) || ours.startsWith(`${flag}-`);
}
