const GRACE_MS = 2000;

/**
 * For when a command is over: once a stop is asked for, the process ends even if a thread is stuck in the system,
 * as one is on a silent name server. `process.exit` would wait for that thread.
 */
export function forceExitOnStop(stop: AbortSignal): void {
  const leaveSoon = (): void => void setTimeout(leave, GRACE_MS).unref();
  if (stop.aborted) leaveSoon();
  else stop.addEventListener("abort", leaveSoon);
}

function leave(): void {
  // From Node 22.15. This keeps the exit code, and works in a container, whose first process cannot kill itself.
  const { execve } = process as { execve?(file: string, args: string[], env: object): never };
  if (execve && process.platform !== "win32")
    execve(process.execPath, [process.execPath, "-e", `process.exit(${process.exitCode ?? 0})`], {});
  process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
}
