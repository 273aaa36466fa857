const ISO_8601 = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,6}))?(Z|[+-]\d\d:\d\d)?$/;

/** Microseconds since 1970, which a number holds exactly from 1685 to 2255. NaN for anything else. */
export function parseInstant(text: string): number {
  const [, seconds, fraction = "", zone = "Z"] = ISO_8601.exec(text) ?? [];
  if (!seconds) return Number.NaN;
  return Date.parse(seconds + zone) * 1000 + Number(fraction.padEnd(6, "0"));
}

/** As Omi writes it: six fraction digits, or none. */
export function formatInstant(microseconds: number): string {
  const seconds = Math.floor(microseconds / 1e6);
  const fraction = Math.round(microseconds - seconds * 1e6);
  const whole = new Date(seconds * 1000).toISOString().slice(0, 19);
  return fraction ? `${whole}.${String(fraction).padStart(6, "0")}Z` : `${whole}Z`;
}
