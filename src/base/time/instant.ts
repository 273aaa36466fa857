/** Microseconds since 1970. Omi's date bounds are that fine, and a `Date` would cut them. */
export type Instant = number;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?\s?(Z|[+-]\d\d:?\d\d)?)?$/i;

export const fromMillis = (milliseconds: number): Instant => milliseconds * 1000;
export const toMillis = (instant: Instant): number => Math.floor(instant / 1000);

/** Reads ISO 8601; one with no zone is UTC. */
export function parseInstant(text: string): Instant | undefined {
  const [, date, time = "00:00", fraction = "", zone = "Z"] = ISO.exec(text.trim()) ?? [];
  const milliseconds = date ? Date.parse(`${date}T${time}${zone.toUpperCase()}`) : Number.NaN;
  if (Number.isNaN(milliseconds)) return undefined;
  return fromMillis(milliseconds) + Number(fraction.padEnd(6, "0").slice(0, 6));
}

export function formatInstant(instant: Instant): string {
  const milliseconds = toMillis(instant);
  const rest = String(instant - fromMillis(milliseconds)).padStart(3, "0");
  return new Date(milliseconds).toISOString().replace("Z", `${rest}Z`);
}

/** "2026-03-05T18:50:00Z" */
export function formatUtc(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+/, "");
}
