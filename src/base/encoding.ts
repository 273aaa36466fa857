import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

const UTF8_SEQUENCES = /((?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})+)/;

/** Reads a text file as editors save it: UTF-8, -16 or -32, marked or not, else Windows-1252. */
export function decodeText(bytes: Buffer): string {
  const wide = wideEncoding(bytes);
  const text = wide ? iconv.decode(bytes, wide) : isUtf8(bytes) ? bytes.toString() : decodeLegacy(bytes);
  return text.replace(/^\ufeff+/, "");
}

/** Notes and settings begin with ASCII, so zero bytes show the width even with no byte-order mark. */
export function wideEncoding(bytes: Buffer): "utf32le" | "utf32be" | "utf16le" | "utf16be" | undefined {
  const start = bytes.subarray(0, 4).toString("hex");
  if (/^(fffe|..00)0000/.test(start)) return "utf32le";
  if (/^0000(feff|00..)/.test(start)) return "utf32be";
  if (/^(fffe|..00..00)/.test(start)) return "utf16le";
  if (/^(feff|00..00)/.test(start)) return "utf16be";
  return undefined;
}

/** A file that is mostly UTF-8 had a few Windows-1252 bytes added to it, and keeps both. */
function decodeLegacy(bytes: Buffer): string {
  const runs = bytes.toString("latin1").split(UTF8_SEQUENCES);
  const isSequence = (index: number): boolean => index % 2 === 1;
  const strays = runs.filter((run, index) => !isSequence(index) && /[\x80-\xff]/.test(run)).length;
  if (strays > (runs.length - 1) / 2) return iconv.decode(bytes, "windows-1252");
  return runs
    .map((run, index) =>
      iconv.decode(Buffer.from(run, "latin1"), isSequence(index) ? "utf8" : "windows-1252"),
    )
    .join("");
}
