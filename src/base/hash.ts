import xxhash from "xxhash-wasm";

const hasher = await xxhash();

/** Eight hex digits. Only ever compared with an earlier digest of the same thing. */
export function digest(data: string | Uint8Array): string {
  return typeof data === "string"
    ? hasher.h32ToString(data)
    : hasher.h32Raw(data).toString(16).padStart(8, "0");
}
