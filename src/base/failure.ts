/** Exit codes follow Omi's own CLI. */
export const EXIT_CODES = { settings: 1, credentials: 2, failed: 3, rate_limited: 4 } as const;

export type FailureKind = keyof typeof EXIT_CODES;

/** An error meant for the person: it says what happened, where, and what to do, and holds no secret. */
export class Failure extends Error {
  readonly kind: FailureKind;

  constructor(kind: FailureKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

/** Unwinds the work in hand after SIGTERM or SIGINT. Nothing went wrong. */
export class Stopped extends Error {
  constructor() {
    super("Stopped before the work was done. The next sync goes on from here.");
  }
}

export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  return new Failure("failed", error instanceof Error ? error.message : String(error));
}

/** The code that Node or undici gave an error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return "code" in error && typeof error.code === "string" ? error.code : codeOf(error.cause);
}
