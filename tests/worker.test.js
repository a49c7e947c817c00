// What the Worker does when things go wrong, and what the tables of cases cannot say.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build, makeSite, waypost, write } from "./support/site.js";
import { modulesOf, serve } from "./support/workerd.js";

const redirects = [{ source: "/old", destination: "/new" }];
const built = (site, name) => readFileSync(join(site.folder, ".waypost", name));

async function expectFailure(response) {
  assert.deepEqual([response.status, await response.text()], [500, "Internal Server Error"]);
  assert.match(response.headers.get("content-security-policy"), /default-src 'self'/);
  assert.equal(response.headers.get("cache-control"), "private, no-cache");
}

/** Serves the site from inside another entry, which has `waypost` to call. */
function serveWrapped(t, site, fetch) {
  write(site.folder, ".waypost/outer.mjs", `import waypost from "./index.mjs"; export default { ${fetch} };`);
  const outer = { type: "ESModule", path: join(site.folder, ".waypost/outer.mjs") };
  return serve(t, site, { worker: { modules: [outer, ...modulesOf(site)] } });
}

test("a binding that fails gives a 500 with the headers, and the next request is served", async (t) => {
  const server = await serveWrapped(
    t,
    build(makeSite({ files: ["a.txt"] })),
    `fetch(request, env) {
      const ASSETS = {
        "?rejects": { fetch: async () => { throw new Error("rejected"); } },
        "?throws": { fetch() { throw new Error("thrown"); } },
        "": env.ASSETS,
      }[new URL(request.url).search];
      return waypost.fetch(request, { ASSETS });
    }`,
  );
  for (const [query, cause] of [
    ["rejects", "rejected"],
    ["throws", "thrown"],
    ["absent", "no binding named ASSETS"],
  ]) {
    const response = await server.fetch(`/a.txt?${query}`);
    await expectFailure(response);
    assert.ok(response.headers.has("strict-transport-security"));
    await server.logged(({ event, error }) => event === "error" && error.includes(cause));
    assert.equal(await (await server.fetch("/a.txt")).text(), "a.txt");
  }
});

test("an exception through the engine gives a 500, and a new engine serves the next request", async (t) => {
  const server = await serveWrapped(
    t,
    build(makeSite({ redirects })),
    `fetch: (request, env) => waypost.fetch(request, request.url.endsWith("?trap") ? { get ENVIRONMENT() { throw new Error("trapped"); } } : env)`,
  );
  for (let round = 0; round < 3; round++) {
    await expectFailure(await server.fetch("/old?trap"));
    assert.equal((await server.fetch("/old")).headers.get("location"), "/new");
  }
  await server.logged(({ error }) => error?.includes("trapped"));
});

for (const [what, at, cause] of [
  ["damaged", -1, "is damaged"],
  ["of another version", 8, "has format 129"],
]) {
  test(`a table that is ${what} is refused by name`, async (t) => {
    const site = build(makeSite({ redirects }));
    const table = built(site, "site.bin");
    table[at < 0 ? table.length + at : at] ^= 0x80;
    write(site.folder, ".waypost/site.bin", table);
    const server = await serve(t, site);
    await expectFailure(await server.fetch("/old"));
    await server.logged(({ error }) => error?.includes(cause));
  });
}

test("a body streams", async (t) => {
  // The second piece is sent only once the first has come out of the Worker.
  const server = await serveWrapped(
    t,
    build(makeSite({ files: ["a.txt"] })),
    `async fetch(request) {
      const { readable, writable } = new TransformStream();
      const response = await waypost.fetch(request, { ASSETS: { fetch: async () => new Response(readable) } });
      writable.getWriter().write(new TextEncoder().encode("first"));
      return new Response((await response.body.getReader().read()).value);
    }`,
  );
  assert.equal(await (await server.fetch("/a.txt")).text(), "first");
});

test("a request that follows 20 rules is logged with them", async (t) => {
  const server = await serve(t, build(makeSite({ redirects: [{ source: "/x/{*rest}", destination: "/{rest}" }] })));
  assert.equal((await server.fetch(`${"/x".repeat(30)}?token=1`)).status, 508);
  const line = await server.logged(({ event }) => event === "too-many-rules");
  assert.deepEqual(line.rules, Array(20).fill("/x/{*rest} -> /{rest}"));
  assert.ok(!line.url.includes("token"));
});

test("a permanent redirect is cached no longer than until the next date", async (t) => {
  const from = new Date(Date.now() + 600_000).toISOString();
  const site = makeSite({ redirects: [...redirects, { source: "/old", destination: "/newer", from }] });
  const { headers } = await (await serve(t, build(site))).fetch("/old");
  const seconds = Number(headers.get("cache-control").match(/^public, max-age=(\d+)$/)[1]);
  assert.ok(headers.get("location") === "/new" && seconds > 0 && seconds <= 600, String(seconds));
  assert.match(waypost(site, ["explain", "/old", "--at", from]).stdout, /301 → \/newer/);
});

test("past 50,000 URLs a legacy host's sitemap is an index, and a large table is read in place", async (t) => {
  // Random text keeps the table past the size that is copied into Wasm memory.
  const many = Array.from({ length: 60_000 }, (_, n) => ({
    source: `/a?b=${crypto.randomUUID()}&n=${n}`,
    destination: `/${crypto.randomUUID()}`,
  }));
  const site = build(
    makeSite({ redirects: many, config: 'origin = "example.com"\nlegacy = [{ hosts = ["old.example"] }]' }),
  );
  assert.ok(built(site, "site.bin").length > 4 * 2 ** 20);
  const server = await serve(t, site);
  const urlsIn = async (url) =>
    [...(await (await server.fetch(url)).text()).matchAll(/<loc>(.*?)<\/loc>/g)].map(([, loc]) => loc);
  const parts = await Promise.all((await urlsIn("https://old.example/sitemap.xml")).map(urlsIn));
  assert.ok(parts.every((part) => part.length <= 50_000));
  assert.deepEqual(
    parts.flat().sort(),
    many.map(({ source }) => `https://old.example${source.replace("&", "&amp;")}`).sort(),
  );
  assert.equal((await server.fetch(many[59_999].source)).headers.get("location"), many[59_999].destination);
});

test("a failed build leaves the last good one", () => {
  const site = build(makeSite({ redirects }));
  const good = built(site, "site.bin");
  write(site.folder, "redirects.json", "[{");
  assert.equal(waypost(site, ["build"]).status, 1);
  assert.deepEqual(built(site, "site.bin"), good);
});
