import { decodedPath, folderPath } from "./paths.ts";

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
