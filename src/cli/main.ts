#!/usr/bin/env node
import { Command, CommanderError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { asFailure, EXIT_CODES, Failure } from "../base/failure.ts";
import { commandLine } from "../base/invocation.ts";
import { forceExitOnStop } from "../base/leave.ts";
import type { Flags } from "./context.ts";
import { restoreNpmFlags } from "./npm-flags.ts";
import { printFailure } from "./output.ts";

const epilogue = (): string => `
Examples:
  Answer a few questions           ${commandLine("setup")}
  Check the set-up                 ${commandLine("doctor")}
  Sync until stopped               ${commandLine("")}
  Show what a sync would do        ${commandLine("sync --dry-run")}
  Read every conversation now      ${commandLine("sync --full")}
  Add locked conversations         ${commandLine("import omi-export.json")}
  Check that the archive is whole  ${commandLine("verify")}
  Get the status, for scripts      ${commandLine("status --json")}

Settings come from the environment, then from .env in the working folder.
Required: OMI_API_KEY, and WEBDAV_URL, WEBDAV_USER and WEBDAV_PASS, or LOCAL_DIR.

Exit codes: 0 done, 1 usage or settings, 2 credentials refused,
3 a server, the network or a note failed, 4 rate limited with work left.`;

const stopping = new AbortController();
const stop = stopping.signal;
for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stopping.abort());
// A write past `ulimit -f` should fail as on a full disk, and not kill the process.
process.on("SIGXFSZ", () => undefined);
// A closed pipe, as after `| head`, must not end the process while it writes a note.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

const program = new Command("omi-sync")
  .description("Keeps your Omi conversations as Markdown notes on your own WebDAV server.")
  .version(manifest.version)
  .option("--json", "print one JSON document on standard output")
  .option("--verbose", "log every note and request")
  .addHelpText("after", epilogue)
  .configureHelp({ showGlobalOptions: true, commandUsage: usageOf })
  .configureOutput({ writeErr: () => undefined })
  .exitOverride();

type Run = (flags: Flags, stop: AbortSignal, ...operands: string[]) => Promise<number>;

/** Each command's code is loaded only when it runs, so that a health check stays light. */
function define(name: string, load: () => Promise<{ run: Run }>): Command {
  const command = program.command(name, { isDefault: name === "daemon" }).allowExcessArguments();
  return command.action(async () => {
    const excess = command.args[command.registeredArguments.length];
    if (excess !== undefined) throw usageFailure(explainExcess(excess, command));
    const { run } = await load();
    process.exitCode = await run(command.optsWithGlobals(), stop, ...command.args);
  });
}

function usageOf(command: Command): string {
  return commandLine(command.parent ? `${command.name()} ${command.usage()}` : command.usage());
}

function withCycleOptions(command: Command): Command {
  return command
    .option("--full", "read every conversation and list every folder; wait out any rate limit")
    .addOption(new Option("--confirm-deletes", "carry out the held deletions").conflicts("keepMissing"))
    .option("--keep-missing", "keep the notes of the held deletions for good")
    .option("--accept-loss", "stop reporting the lost notes that Omi cannot give again");
}

/** The daemon is the default, so it is also given every word that is no command. */
function explainExcess(word: string, { registeredArguments }: Command): string {
  if (registeredArguments.length > 0) return "Give one file, in quotes if its name has spaces.";
  return program.commands.some((command) => command.name() === word)
    ? `Give one command, before its options: ${commandLine(word)} [options]`
    : `"${word}" is not a command.`;
}

function explainMisuse({ code, message }: CommanderError): string {
  if (message.includes("unknown option '--dry-run'"))
    return `--dry-run is for a single sync. Use: ${commandLine("sync --dry-run")}`;
  return code === "commander.help" ? "There is no such command." : message.replace(/^error: /, "");
}

function usageFailure(message: string): Failure {
  return new Failure("settings", `${message}\nSee ${commandLine("--help")}.`);
}

withCycleOptions(define("daemon", () => import("./commands/daemon.ts")))
  .description("sync every interval until stopped (the default)")
  .addHelpText(
    "after",
    "\n--full, --confirm-deletes, --keep-missing and --accept-loss apply to its first sync.",
  );
withCycleOptions(define("sync", () => import("./commands/sync.ts")))
  .description("sync once, then exit")
  .option("--dry-run", "print what a sync would do, and change nothing");
define("setup", () => import("./commands/setup.ts"))
  .description("ask for the settings, check them, and write .env")
  .option("--nextcloud <url>", "only log in to this Nextcloud, by a link; needs no terminal");
define("import", () => import("./commands/import.ts"))
  .description("add the conversations of an account export; needs no Omi key")
  .argument("<file>", "the omi-export.json that Omi's app saves")
  .option("--dry-run", "print what would be added, and change nothing");
define("verify", () => import("./commands/verify.ts")).description(
  "read every note back and compare it with Omi; changes nothing",
);
define("status", () => import("./commands/status.ts")).description(
  "show the status; exits 3 when it needs attention",
);
define("doctor", () => import("./commands/doctor.ts")).description(
  "check the settings, the Omi key and the notes' folder",
);

const options = [program, ...program.commands].flatMap((command) => command.options);
const flags = options.flatMap(({ long }) => long ?? []);
const args = restoreNpmFlags(process.argv.slice(2), process.env, flags);
try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (!(error instanceof CommanderError && error.exitCode === 0)) {
    const failure = error instanceof CommanderError ? usageFailure(explainMisuse(error)) : asFailure(error);
    printFailure(failure, args.includes("--json"));
    process.exitCode = EXIT_CODES[failure.kind];
  }
}
forceExitOnStop(stop);
