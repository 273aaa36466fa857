/** Line breaks and control characters become single spaces. */
export function oneLine(text: string): string {
  // Every turn of a first sync passes through here, and few have anything to change.
  if (/^[ -~]*$/.test(text) && !text.includes("  ")) return text.trim();
  return wellFormed(text)
    .replace(/[\p{Cc}\u2028\u2029 ]{2,}|[\p{Cc}\u2028\u2029]/gu, " ")
    .trim();
}

/** Replaces what UTF-8 or YAML cannot hold, so that the text reads back as it was written. */
export function wellFormed(text: string): string {
  return text.replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

export function unixLines(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

/** "1 note", "1,200 notes" */
export function count(amount: number, noun: string): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${amount === 1 ? "" : "s"}`;
}
