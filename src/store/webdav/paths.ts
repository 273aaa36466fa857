import { randomUUID } from "node:crypto";
import { unescape as decode } from "node:querystring";
import { untouched } from "../store.ts";

export interface WebdavSettings {
  /** Holds no credentials, and its path ends in "/". */
  url: URL;
  user: string;
  password: string;
  /** OUTPUT_DIR as "a/b", not encoded; "" for the root. */
  folder: string;
}

/** The user is part of it, since many servers show each account its own files at one address. */
export function destinationOf({ url, user, folder }: WebdavSettings): string {
  return `${url.protocol}//${encodeURIComponent(user)}@${url.host}/${folderPath(decodedPath(url.pathname), folder)}`;
}

// Below the Store itself, a path is relative to WEBDAV_URL and not encoded. A folder's ends in "/", or is "".

export function filePath(...parts: string[]): string {
  const names = parts.flatMap((part) => part.split("/")).filter(Boolean);
  const path = names.join("/");
  if (names.includes("..")) throw untouched(`"${path}" leads out of the folder. Check OUTPUT_DIR.`);
  return path;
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
  return path.split("/").findLast(Boolean) ?? "";
}

/** A path in the same folder, and of the same kind, at which there is certainly nothing. */
export function randomSibling(path: string): string {
  return `${parentOf(path)}omi-sync-${randomUUID()}${path.endsWith("/") ? "/" : ".md"}`;
}
