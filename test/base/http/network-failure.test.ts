import { expect, test } from "vitest";
import { explain, NetworkFailure } from "../../../src/base/http/network-failure.ts";

const url = new URL("https://dav.example:8443/path-secret?token=query-secret");

test.each([
  ["DEPTH_ZERO_SELF_SIGNED_CERT", /self-signed.*NODE_EXTRA_CA_CERTS/],
  ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", /private authority.*NODE_EXTRA_CA_CERTS/],
  ["CERT_HAS_EXPIRED", /not valid.*Renew it/],
  ["ERR_TLS_CERT_ALTNAME_INVALID", /name that it was issued for in WEBDAV_URL/],
  ["ERR_SSL_WRONG_VERSION_NUMBER", /scheme and the port in WEBDAV_URL/],
  ["ENOTFOUND", /was not found.*WEBDAV_URL.*DNS/],
  ["ECONNREFUSED", /refused the connection.*port in WEBDAV_URL/],
  ["CONNECT_TIMEOUT", /did not answer in time/],
  ["ECONNRESET", /failed \(ECONNRESET\)/],
])("%s names the host and a remedy", (code, remedy) => {
  const message = explain({ code, url, setting: "WEBDAV_URL", contained: false });
  expect(message).toContain("dav.example");
  expect(message).toMatch(remedy);
});

test("localhost is explained inside a container, and only there", () => {
  const local = new URL("http://localhost:8080/");
  expect(explain({ code: "ECONNREFUSED", url: local, setting: "WEBDAV_URL", contained: true })).toContain(
    "host.docker.internal",
  );
  expect(
    explain({ code: "ECONNREFUSED", url: local, setting: "WEBDAV_URL", contained: false }),
  ).not.toContain("container");
  expect(explain({ code: "ECONNREFUSED", url, setting: "WEBDAV_URL", contained: true })).not.toContain(
    "container",
  );
});

test("a failure finds the code in the cause, and quotes neither error nor address", () => {
  const cause = Object.assign(new Error(url.href), { code: "ECONNRESET" });
  const { message } = new NetworkFailure(new Error(url.href, { cause }), url, "WEBDAV_URL");
  expect(message).toContain("ECONNRESET");
  expect(message).not.toContain("secret");
});
