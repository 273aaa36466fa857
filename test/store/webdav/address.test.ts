import { describe, expect, test } from "vitest";
import type { Reply } from "../../../testbed/proxy.ts";
import { text } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

const STATUS = JSON.stringify({ installed: true, maintenance: false, versionstring: "31.0.0" });

describe.each<[string, Reply]>([
  ["405", { status: 405 }],
  ["404", { status: 404 }],
  ["401", { status: 401 }],
  ["a redirect", { status: 302, headers: { location: "/login" } }],
  ["a web page", { status: 200, body: "<!DOCTYPE html><title>Nextcloud</title>" }],
])("a Nextcloud that answers with %s", (_, reply) => {
  test.each([
    ["", ""],
    ["nextcloud/", "nextcloud/"],
    ["index.php/apps/files/?dir=/Notes", ""],
    ["cloud/apps/files/files/", "cloud/"],
    ["login/", ""],
    ["remote.php/dav/", ""],
  ])("at /%s has its WebDAV address named", async (typed, home) => {
    const { account, proxy } = await proxied();
    proxy.intercept = ({ path }) => (path === `/${home}status.php` ? { status: 200, body: STATUS } : reply);
    await expect(openOn({ ...account, url: proxy.url + typed }, "notes").stamp()).rejects.toThrow(
      `Set WEBDAV_URL to ${proxy.url}${home}remote.php/dav/files/anna/`,
    );
    const probes = proxy.requests.filter(({ method, path }) => method === "GET" && !path.includes("/ocs/"));
    expect(probes.length).toBeLessThanOrEqual(1);
    expect(probes.filter(({ headers }) => headers.authorization ?? headers.cookie)).toEqual([]);
  });
});

test("a Nextcloud page that redirects to a sign-on host has the WebDAV address named", async () => {
  const { account, proxy } = await proxied();
  const signOn = await proxied();
  proxy.intercept = () => ({ status: 302, headers: { location: signOn.proxy.url } });
  await expect(openOn({ ...account, url: `${proxy.url}apps/files/` }, "notes").stamp()).rejects.toThrow(
    `Set WEBDAV_URL to ${proxy.url}remote.php/dav/files/anna/`,
  );
  expect(signOn.proxy.requests).toEqual([]);
});

test("a right Nextcloud address is not doubted when the password is wrong", async () => {
  const { account, proxy } = await proxied();
  const store = openOn(
    { ...account, url: `${proxy.url}remote.php/dav/files/anna/`, password: "wrong" },
    "notes",
  );
  await expect(store.stamp()).rejects.toThrow(/needs an app password\.$/);
  expect(proxy.requests.map(({ headers }) => "authorization" in headers)).toEqual([false, true]);
});

test("a web server without WebDAV is called that", async () => {
  const { store, proxy } = await proxied();
  proxy.intercept = () => ({ status: 405 });
  await expect(store.list("")).rejects.toThrow(/gave no WebDAV listing.*WEBDAV_URL/);
});

test("a WEBDAV_URL that does not exist is reported, not created", async () => {
  const { account, proxy, sent } = await proxied();
  const store = openOn({ ...account, url: `${proxy.url}typo/` }, "notes");
  await expect(store.stamp()).rejects.toThrow("has no folder at /typo/ (404)");
  await expect(store.create("Note.md", text("Hello"))).rejects.toThrow("has no folder at /typo/ (404)");
  expect(sent("MKCOL")).toEqual([]);
});

test.each([403, 405])("Synology's %i for a new top folder points to its shared folders", async (status) => {
  const { store, proxy } = await proxied();
  proxy.intercept = ({ method }) => (method === "MKCOL" ? { status } : undefined);
  await expect(store.create("Note.md", text("Hello"))).rejects.toThrow("an existing shared folder");
});

test("a destination is the same however it was typed, and differs by folder and account", () => {
  const destination = (url: string, folder: string, user = "anna") =>
    openOn({ url, user, password: "secret" }, folder).destination;
  expect(destination("https://DAV.example:443/dav/My%20Vault/", "Omi")).toBe(
    "https://anna@dav.example/dav/My Vault/Omi/",
  );
  expect(destination("https://dav.example/dav/?x=1", "My Vault/Omi")).toBe(
    "https://anna@dav.example/dav/My Vault/Omi/",
  );
  expect(destination("https://dav.example/", "", "ben")).toBe("https://ben@dav.example/");
});
