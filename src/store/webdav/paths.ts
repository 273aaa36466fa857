import { randomUUID } from "node:crypto";
import { unescape as decode } from "node:querystring";
import { StoreFailure } from "../store.ts";

// Below the Store itself, a path is relative to WEBDAV_URL and not encoded. A folder's ends in "/", or is "".

export function filePath(...parts: string[]): string {
  const names = parts.flatMap((part) => part.split("/")).filter(Boolean);
  if (names.includes("..")) {
    throw new StoreFailure(`"${names.join("/")}" leads out of the folder. Check OUTPUT_DIR.`, {
      untouched: true,
    });
  }
  return names.join("/");
}

export function folderPath(...parts: string[]): string {
  const path = filePath(...parts);
  return path && `${path}/`;
}

export function parentOf(path: string): string {
  return path.replace(/[^/]*\/?$/, "");
}

export function urlOf(root: URL, path: string): URL {
  return new URL(root.origin + root.pathname + path.split("/").map(encodeURIComponent).join("/"));
}

/** The reverse of `urlOf`. */
export function rootOf(url: URL, path: string): URL {
  return new URL(`./${"../".repeat(path.split("/").length - 1)}`, url);
}

/** Not through `URL`, since webdav-server lists full addresses with "#" and "?" left as they are. */
export function decodedPath(href: string): string {
  return decode(href.replace(/^https?:\/\/[^/]*/i, ""));
}

export function nameOf(path: string): string {
  return path.slice(parentOf(path).length).replace(/\/$/, "");
}

/** A path in the same folder, and of the same kind, at which there is certainly nothing. */
export function randomSibling(path: string): string {
  return `${parentOf(path)}omi-sync-${randomUUID()}${path.endsWith("/") ? "/" : ".md"}`;
}
