export interface WebdavSettings {
  /** Holds no credentials, and its path ends in "/". */
  url: URL;
  user: string;
  password: string;
  /** OUTPUT_DIR as "a/b", not encoded; "" for the root. */
  folder: string;
}
