/** An ETag as `If-Match` wants it: in quotes, and without the suffix that Apache adds when it compresses. */
export function normalEtag(tag: string | undefined): string | undefined {
  if (!tag) return undefined;
  return tag.endsWith('"') ? tag.replace(/-(gzip|br|zstd)"$/, '"') : `"${tag}"`;
}

export function isWeak(tag: string | undefined): boolean {
  return tag?.startsWith("W/") ?? false;
}

export function isStrong(tag: string | undefined): tag is string {
  return tag !== undefined && !isWeak(tag);
}

/** Apache's ETag for one version of a file is weak at first and strong later. */
export function withoutWeakPrefix(tag: string | undefined): string | undefined {
  return tag?.replace(/^W\//, "");
}
