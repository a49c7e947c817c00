// A real Next.js app, built by OpenNext, behind waypost and in Chromium.

import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { extname, join } from "node:path";
import { test } from "node:test";
import { builtApp } from "./support/apps.js";
import { openTab } from "./support/chromium.js";
import { build, makeSite, newFolder } from "./support/site.js";
import { serve } from "./support/workerd.js";

const built = builtApp("opennext");

/** The app as `wrangler deploy` would upload it. `populateCache` makes the same copy. */
function appWorker({ populated, gate }) {
  const [bundle, directory] = [join(built, "bundle"), newFolder()];
  cpSync(join(built, ".open-next/assets"), directory, { recursive: true });
  if (populated) cpSync(join(built, ".open-next/cache"), join(directory, "cdn-cgi/_next_cache"), { recursive: true });
  const types = { ".js": "ESModule", ".wasm": "CompiledWasm", ".bin": "Data" };
  const names = new Set(["worker.js", ...readdirSync(bundle).filter((name) => extname(name) in types)]);
  return {
    name: "app",
    modulesRoot: bundle,
    modules: [...names].map((name) => ({ type: types[extname(name)], path: join(bundle, name) })),
    compatibilityFlags: ["nodejs_compat"],
    assets: { directory, binding: "ASSETS", routerConfig: { has_user_worker: true } },
    serviceBindings: { GATE: async () => new Response(await gate) },
  };
}

for (const populated of [false, true]) {
  test(`OpenNext, ${populated ? "with" : "without"} a populated incremental cache`, async (t) => {
    const config = 'origin = "https://example.com"\n[upstream]\nbinding = "APP"';
    const site = build(makeSite({ config, redirects: [{ source: "/old", destination: "/about" }] }));
    const gate = Promise.withResolvers();
    t.after(() => gate.resolve(""));
    const server = await serve(t, site, {
      worker: { serviceBindings: { APP: "app" } },
      others: [appWorker({ populated, gate: gate.promise })],
    });
    const { page, violations } = await openTab(t);

    /** Opens `path`, sees that it has hydrated, and tells whether its policy has a nonce. */
    async function visit(path, heading) {
      const response = await page.goto(server.url + path);
      await page.getByRole("heading", { name: heading }).waitFor();
      await page.getByText("Clicks: 0").click();
      await page.getByText("Clicks: 1").waitFor();
      assert.deepEqual(violations, []);
      return response.headers()["content-security-policy"].includes("'nonce-");
    }

    await t.test("a dynamic page hydrates under a nonce", async () => {
      assert.ok(await visit("/", "Hello, stranger"));
    });

    await t.test("a server action posts, and sets two cookies", async () => {
      await page.getByRole("textbox").fill("Ada");
      await page.getByRole("button", { name: "Sign in" }).click();
      await page.getByRole("heading", { name: "Hello, Ada" }).waitFor();
      const cookies = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`);
      assert.deepEqual(cookies.sort(), ["name=Ada", "theme=dark"]);
    });

    await t.test("a link is followed without loading a page", async () => {
      await page.getByRole("link", { name: "About" }).click();
      await page.getByRole("heading", { name: "Prerendered" }).waitFor();
      assert.equal(await page.locator("#counter").textContent(), "Clicks: 1");
    });

    await t.test("prerendered pages hydrate under the looser policy", async () => {
      assert.equal((await server.fetch("/about")).headers.get("x-nextjs-cache"), populated ? "HIT" : "MISS");
      assert.ok(!(await visit("/about", "Prerendered")));
      assert.ok(!(await visit("/items/1", "Item 1")));
      assert.ok(!(await visit("/items/2", "Item 2")));
    });

    await t.test("no page has another request's nonce, however many ask at once", async () => {
      const ask = async (path) => {
        const response = await server.fetch(path);
        const [, nonce] = response.headers.get("content-security-policy").match(/'nonce-(\w+)'/) ?? [];
        assert.ok((await response.text()).includes(nonce ?? ""), path);
      };
      await Promise.all(["/", "/about", "/items/3"].flatMap((path) => Array(6).fill(path)).map(ask));
    });

    await t.test("waypost's redirect, the app's own, its 404 page and its Pages Router work", async () => {
      await visit("/old", "Prerendered");
      await visit("/moved", "Prerendered");
      await visit("/missing", "404");
      await page.goto(`${server.url}/classic`);
      await page.waitForFunction(() => globalThis.next?.router?.isReady);
    });

    await t.test("a streamed page shows its first piece while the second is held back", async () => {
      // Miniflare's gzip holds a page back until it is whole, with or without waypost.
      await page.setExtraHTTPHeaders({ "accept-encoding": "identity" });
      await page.goto(`${server.url}/stream`, { waitUntil: "commit" });
      await page.locator("#early").waitFor();
      assert.equal(await page.locator("#late").count(), 0);
      gate.resolve("Second piece");
      await page.getByText("Second piece").waitFor();
    });

    await t.test("none of that broke the policy, which does stop a script without the nonce", async () => {
      assert.deepEqual(violations, []);
      await assert.rejects(page.addScriptTag({ content: "document.title = 'ran'" }), /Content Security Policy/);
    });
  });
}
