// Real builds of Next.js and Astro in Chromium, under the default policy.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { builtApp } from "./support/apps.js";
import { openTab } from "./support/chromium.js";
import { build, jsonLines, makeSite, waypost } from "./support/site.js";
import { serve } from "./support/workerd.js";

const config =
  'origin = "https://example.com"\npreload = ["/_next/static/media/*.woff2"]\n[csp]\nreport_path = "/_csp"';

async function open(t, app, output) {
  const site = build(makeSite({ config, assets: join(builtApp(app), output) }));
  const server = await serve(t, site);
  const { page, violations } = await openTab(t, { baseURL: server.url });
  // Playwright shows a revalidated page as a 200; the wire tells the truth.
  const wire = await page.context().newCDPSession(page);
  const statuses = new Map();
  await wire.send("Network.enable");
  wire.on("Network.responseReceivedExtraInfo", ({ requestId, statusCode }) => statuses.set(requestId, statusCode));
  // A document's request has the id of its loader.
  const documentStatus = async () => statuses.get((await wire.send("Page.getFrameTree")).frameTree.frame.loaderId);
  return { site, server, page, violations, documentStatus };
}

async function expectHydrated(page) {
  const button = page.getByRole("button");
  await page.locator("button:enabled").waitFor();
  const count = Number((await button.textContent()).split(" ")[1]);
  await button.click();
  await page.getByText(`count ${count + 1}`).waitFor();
}

/** Polls from outside: `waitForFunction` needs an `eval`, which the policy forbids. */
async function expectRan(page, expected) {
  const ran = () => page.evaluate(() => window.ran?.toSorted());
  for (let tries = 0; tries < 200 && (await ran())?.length !== expected.length; tries++) await page.waitForTimeout(50);
  assert.deepEqual(await ran(), expected.toSorted());
}

async function navigate(page, name) {
  await page.getByRole("link", { name }).click();
  await page.getByRole("heading", { name }).waitFor();
}

async function expectReloadAndNotFound({ page, documentStatus }) {
  await page.goto("/");

  await page.reload();
  await expectHydrated(page);
  assert.equal(await documentStatus(), 304);
  assert.equal((await page.goto("/no/such/page")).status(), 404);
  await expectHydrated(page);
}

async function expectBlocked({ page, server }, code) {
  await page.goto("/");
  await page.evaluate((text) => document.body.append(Object.assign(document.createElement("script"), { text })), code);
  await server.logged(({ blocked, directive }) => blocked === "inline" && directive === "script-src-elem");
  assert.ok(!(await page.evaluate(() => window.ran)).some((mark) => code.includes(mark)));
}

const colour = (page) => page.locator("h1").evaluate((heading) => getComputedStyle(heading).color);

test("a Next.js export", async (t) => {
  const tab = await open(t, "next", "out");
  const { page, violations } = tab;
  assert.match((await page.goto("/")).headers().link, /\.woff2>; rel=preload; as=font/);
  await expectHydrated(page);
  assert.ok(
    await page.evaluate(async () => [...(await document.fonts.ready)].some((font) => font.status === "loaded")),
  );

  await navigate(page, "second");
  await expectHydrated(page);
  assert.equal(await colour(page), "rgb(1, 2, 3)");
  await expectRan(page, ["early", "home", "second", "long"]);
  await navigate(page, "third");
  await expectRan(page, ["early", "home", "second", "long", "third", "ready"]);
  await expectReloadAndNotFound(tab);

  await page.goto("/legacy/one");
  await expectRan(page, ["one"]);
  await page.getByRole("link").click();
  await expectRan(page, ["one", "two"]);
  assert.deepEqual(violations, []);
  assert.equal(waypost(tab.site, ["check", "--strict"]).status, 0);

  // The page shows this very text as a comment, which must not have earned it a hash.
  await expectBlocked(tab, `window.ran.push("a visitor's comment");`);
});

test("an Astro site with an island and the ClientRouter", async (t) => {
  const tab = await open(t, "astro", "dist");
  const { page, violations } = tab;
  await page.goto("/");
  await expectHydrated(page);
  await navigate(page, "second");
  await expectHydrated(page);
  await expectRan(page, ["home", "second"]);
  assert.equal(await colour(page), "rgb(1, 2, 3)");
  await expectReloadAndNotFound(tab);
  assert.deepEqual(violations, []);
  await expectBlocked(tab, "window.ran.push('injected')");

  // After an inline module the router adds an empty data: script. The page works, and `check` foresees the report.
  violations.length = 0;
  await navigate(page, "third");
  await expectRan(page, ["home", "third"]);
  assert.ok(
    violations.every((text) => text.includes("data:application/javascript")),
    violations.join("\n"),
  );
  assert.match(jsonLines(waypost(tab.site, ["check", "--format", "json"]).stdout)[0].message, /Astro's router/);
});
