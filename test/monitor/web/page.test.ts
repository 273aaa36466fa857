import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { statusPage } from "../../../src/monitor/web/page.ts";
import { fillSample } from "../../../testbed/fake-omi/sample.ts";
import { findProgram } from "../../../testbed/servers/program.ts";
import { statusIn, withLooseEnds } from "../../support/status.ts";
import { talk, useWorlds, type World } from "../../support/world.ts";
import { serve, TOKEN } from "./site.ts";

const executablePath = findProgram("chromium");
const PHONE = { viewport: { width: 320, height: 640 } };

const newWorld = useWorlds();

if (executablePath) describe("the page in Chromium", { tags: "long" }, suite);
else
  test.runIf(process.env.REQUIRE_SERVERS === "1")("the page in Chromium (needs Debian's chromium)", () => {
    throw new Error("REQUIRE_SERVERS is set, but chromium is not on PATH.");
  });

function suite() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser.close());

  async function open(world: World, options: BrowserContextOptions = {}) {
    const url = `${(await serve(world)).origin}/?token=${encodeURIComponent(TOKEN)}`;
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    const surprises: string[] = [];
    page.on("request", (request) => request.url() !== url && surprises.push(request.url()));
    page.on("console", (message) => surprises.push(message.text()));
    await page.goto(url);
    const card = (name: string) => page.locator("section", { has: page.getByRole("heading", { name }) });
    return { page, surprises, card };
  }

  test("shows the verdict, the figures, thirty days and the latest notes, and loads nothing", async () => {
    const world = await newWorld();
    const talks = fillSample(world.omi, world.clock.now());
    await world.sync();
    const { page, surprises, card } = await open(world);

    expect(await page.locator("h1").innerText()).toBe("Healthy");
    expect(await page.locator("dd").allInnerTexts()).toEqual([String(talks.length), "0", "0", "0"]);
    expect(await page.locator("svg rect").count()).toBe(30);
    expect(await card("Latest notes").locator("bdi").allInnerTexts()).toEqual(
      talks.slice(0, 8).map(({ structured }) => structured.title),
    );
    expect(await page.content()).not.toContain(TOKEN);
    expect(surprises).toEqual([]);
  });

  test("says what to do when it needs attention, within the width of a small phone", async () => {
    const world = await newWorld();
    const talks = world.omi.addMany(3, talk);
    world.omi.add({ title: "W".repeat(300) });
    await world.sync();
    for (const gone of talks) world.omi.remove(gone);
    await world.sync();
    const { page, card } = await open(world, PHONE);

    expect(await page.locator("h1").innerText()).toBe("Needs attention");
    expect(await page.locator(".problem code").first().innerText()).toBe("omi-sync sync --keep-missing");
    expect(await card("Held deletions").locator("bdi").allInnerTexts()).toEqual([
      "Talk 0.md",
      "Talk 1.md",
      "Talk 2.md",
    ]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.viewport.width);
  });

  test("with no token it asks for one, and opens once the right one is typed", async () => {
    const world = await newWorld();
    world.omi.add({ title: "Diagnosis" });
    await world.sync();
    const { page, surprises } = await open(world, PHONE);
    const enter = async (token: string) => {
      await page.getByLabel("HTTP_TOKEN").fill(token);
      await Promise.all([page.waitForEvent("load"), page.getByRole("button").click()]);
      return page.locator("h1").innerText();
    };

    expect((await page.goto(new URL(page.url()).origin))?.status()).toBe(401);
    expect(await page.content()).not.toContain("Diagnosis");
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.viewport.width);
    expect(await enter("not-the-token-at-all")).toBe("Token needed");
    expect(await enter(TOKEN)).toBe("Healthy");
    expect(surprises.join()).not.toContain("Content Security Policy");
  });

  test("on Nextcloud each note that it names is a link, and elsewhere none is", async () => {
    const world = await newWorld();
    world.omi.add({ title: "Q&A" });
    await world.sync();
    await withLooseEnds(world);
    const { page } = await open(world);
    expect(await page.locator("a").count()).toBe(0);

    const note = { title: "", created_at: "2026-12-20T09:00:00Z" };
    const status = {
      ...(await statusIn(world)),
      problems: [{ code: "lost_notes" as const, detail: '1 note vanished. Lost: "Dr. Roe.md".', remedy: "" }],
      held_notes: [{ ...note, path: "Held.md" }],
      doubles: [{ id: "1", path: "Twice.md", of: "Once.md" }],
      conflicts: { total: 2, latest: [{ note: "Plan.md", copy: "_Conflicts/Plan.md", at: note.created_at }] },
      failing_notes: ["Stuck.md", "conversation 7"].map((name) => ({ note: name, detail: "", attempts: 1 })),
    };
    await page.setContent(
      statusPage(status, "UTC", "https://a@cloud.example.com/remote.php/dav/files/a/Omi/"),
    );
    const links = await page.locator("a").evaluateAll((all) => all.map(({ href }) => href));
    const paths = links.map((href) => [...new URL(href).searchParams.values()].join("/"));
    expect(links.at(-1)).toBe("https://cloud.example.com/index.php/apps/files/?dir=/Omi&scrollto=Q%26A.md");
    expect(paths.join().replaceAll("/Omi/", "")).toBe(
      "Dr. Roe.md,Twice.md,Once.md,Held.md,Plan.md,_Conflicts/Plan.md,Stuck.md,Open.md,Chores.md,_Deleted/Roof.md,Roof.md,Q&A.md",
    );
  });

  test("a title stays text", async () => {
    const world = await newWorld();
    const title = `<b>Q&amp;A</b> "it's" <img src=x> \`code\` <script>document.title="ran"</script>`;
    world.omi.add({ title });
    await world.sync();
    const { page, surprises, card } = await open(world);

    expect(await card("Latest notes").locator("bdi").innerText()).toBe(title);
    expect([await page.locator("b, img, script, code").count(), surprises]).toEqual([0, []]);
  });

  test("follows the device into dark mode", async () => {
    const { page } = await open(await newWorld());
    const brightness = async (colorScheme: "light" | "dark") => {
      await page.emulateMedia({ colorScheme });
      const colour = await page.evaluate<string>("getComputedStyle(document.body).backgroundColor");
      return Number(/\d+/.exec(colour));
    };
    expect(await brightness("light")).toBeGreaterThan(200);
    expect(await brightness("dark")).toBeLessThan(50);
  });
}
