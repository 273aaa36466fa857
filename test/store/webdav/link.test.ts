import { expect, test } from "vitest";
import { linkTo } from "../../../src/store/webdav/nextcloud.ts";

const at = (url: string, folder = "Omi") => ({ url: new URL(url), user: "a@b", password: "secret", folder });

test.each([
  [
    at("https://cloud.example/remote.php/dav/files/anna/"),
    "",
    "https://cloud.example/index.php/apps/files/?dir=/Omi",
  ],
  [
    at("http://nas:8080/nc/remote.php/webdav/My%20notes/", ""),
    "2026/R&D #1.md",
    "http://nas:8080/nc/index.php/apps/files/?dir=/My%20notes/2026&scrollto=R%26D%20%231.md",
  ],
  [at("https://cloud.example/public.php/webdav/"), "", undefined],
  [at("https://dav.example/"), "Note.md", undefined],
  [{ root: "/remote.php/webdav/" }, "", undefined],
])("a link leads to Nextcloud's Files app, and there is none elsewhere (%#)", (destination, path, link) => {
  expect(linkTo(destination, path)).toBe(link);
});
