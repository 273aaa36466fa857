export interface Options {
  long?: boolean;
  /** How many conversations, in place of a row's own number. */
  size?: number;
}

export interface Figure {
  what: string;
  target: string;
  figure: string;
  /** Absent when it could not be measured here, or has no target of its own. */
  holds?: boolean;
}

export function print({ what, target, figure, holds }: Figure): void {
  const verdict = holds === undefined ? "" : holds ? "holds" : "FAILS";
  console.log(`  ${verdict.padEnd(6)}${what.padEnd(56)} ${target.padEnd(22)} ${figure}`);
}

export const grouped = (number: number): string => number.toLocaleString("en");
