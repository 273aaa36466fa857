import { GenericContainer, getContainerRuntimeClient, Wait } from "testcontainers";
import { MINUTE } from "../../src/base/time.ts";
import { NEXTCLOUD_ADMIN } from "../../testbed/servers/nextcloud.ts";

const IMAGE = process.env.NEXTCLOUD_IMAGE ?? "nextcloud:stable-apache";
const OCC_COMMANDS = [
  // New accounts start empty, take any password, and are not slowed by the tests of a wrong one.
  "config:system:set skeletondirectory --value=",
  "config:system:set templatedirectory --value=",
  "app:disable password_policy",
  "config:system:set auth.bruteforce.protection.enabled --type=boolean --value=false",
  "config:system:set ratelimit.protection.enabled --type=boolean --value=false",
];

/** Starts one Nextcloud for the whole run, and tells the tests its address, or why there is none. */
export default async function setup(): Promise<(() => Promise<unknown>) | undefined> {
  try {
    await getContainerRuntimeClient();
  } catch {
    process.env.NEXTCLOUD_MISSING = "no Docker engine was found";
    console.warn(`Nextcloud is skipped: ${process.env.NEXTCLOUD_MISSING}.`);
    return undefined;
  }

  const container = await new GenericContainer(IMAGE)
    .withEnvironment({
      SQLITE_DATABASE: "nextcloud",
      NEXTCLOUD_ADMIN_USER: NEXTCLOUD_ADMIN.user,
      NEXTCLOUD_ADMIN_PASSWORD: NEXTCLOUD_ADMIN.password,
    })
    .withExposedPorts(80)
    .withWaitStrategy(
      Wait.forHttp("/status.php", 80).forResponsePredicate((body) => body.includes('"installed":true')),
    )
    .withStartupTimeout(5 * MINUTE)
    .start();
  for (const command of OCC_COMMANDS) {
    const { exitCode, output } = await container.exec(["php", "occ", ...command.split(" ")], {
      user: "www-data",
    });
    if (exitCode !== 0) throw new Error(`occ ${command} failed: ${output}`);
  }
  process.env.NEXTCLOUD_URL = `http://${container.getHost()}:${container.getMappedPort(80)}`;
  return () => container.stop();
}
