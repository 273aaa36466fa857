// `npm run picture` draws docs/status-page.png: the real page, after a sync of a made-up account. Needs Chromium.
import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { DAY, HOUR, MINUTE } from "../src/base/time.ts";
import { readSnapshot } from "../src/monitor/snapshot.ts";
import { statusOf } from "../src/monitor/status.ts";
import { statusPage } from "../src/monitor/web/page.ts";
import { syncOnce } from "../src/sync/run.ts";
import { TestClock } from "../testbed/clock.ts";
import { startOmi } from "../testbed/fake-omi/index.ts";
import { fillSample } from "../testbed/fake-omi/sample.ts";
import { findProgram } from "../testbed/servers/program.ts";
import { servicesFor } from "../testbed/services.ts";

const PICTURE = fileURLToPath(new URL("../docs/status-page.png", import.meta.url));
const [DESKTOP, PHONE, HEIGHT] = [800, 380, 630];
const PER_DAY = [3, 5, 2, 6, 4, 1, 0, 4, 7, 3];
const TITLES = ["Team call", "Lunch with Sam", "School run", "Design review", "At the dentist", "Trip ideas"];

const executablePath = findProgram("chromium");
assert(executablePath, "Install Chromium first: apt-get install chromium");
await photograph(await pageOfSample());
console.log(`Wrote ${PICTURE}`);

async function pageOfSample(): Promise<string> {
  const clock = new TestClock();
  const home = await mkdtemp(join(tmpdir(), "omi-picture-"));
  const omi = await startOmi({ clock });
  const env = { OMI_API_URL: omi.url, OMI_API_KEY: omi.key, LOCAL_DIR: join(home, "notes"), STATE_DIR: home };
  try {
    fillSample(omi, clock.now());
    for (let day = 0; day < 30; day++)
      omi.addMany(PER_DAY[day % PER_DAY.length], (index) => ({
        title: TITLES[(day + index) % TITLES.length],
        created_at: clock.now() - day * DAY - (index + 1) * 1.2 * HOUR,
      }));
    assert.ifError((await syncOnce(await servicesFor(env, clock, []), {})).failure);
    return statusPage(
      statusOf(await readSnapshot(home), clock.now() + 2 * MINUTE, "UTC"),
      "UTC",
      env.LOCAL_DIR,
    );
  } finally {
    await Promise.all([omi.stop(), rm(home, { recursive: true, force: true })]);
  }
}

async function photograph(source: string): Promise<void> {
  const browser = await chromium.launch({ executablePath });
  try {
    const shoot = async (html: string, width: number, colorScheme: "light" | "dark", path?: string) => {
      const page = await browser.newPage({
        viewport: { width, height: HEIGHT },
        deviceScaleFactor: 2,
        colorScheme,
      });
      await page.setContent(html);
      const bytes = await page.screenshot({ path });
      return `<img width="${width}" src="data:image/png;base64,${bytes.toString("base64")}">`;
    };
    const both = (await shoot(source, DESKTOP, "light")) + (await shoot(source, PHONE, "dark"));
    await shoot(`<body style="margin:0;display:flex">${both}`, DESKTOP + PHONE, "light", PICTURE);
  } finally {
    await browser.close();
  }
}
