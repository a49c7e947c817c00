// `waypost verify`, against workerd and against servers that misbehave.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { binary, build, jsonLines, makeSite, write } from "./support/site.js";
import { serve } from "./support/workerd.js";

const config = 'origin = "https://example.com"\naliases = ["www.example.com"]\n[[legacy]]\nhosts = ["old.example"]\n';
const redirects = [
  { source: "/old", destination: "/about" },
  { source: "/blog/{year}/{*rest}", destination: "/posts/{rest}" },
  { regex: "/n/(\\d+)", destination: "/news?id={1}" },
  { source: "/beta", destination: "/about", when: { cookie: { beta: "1" }, language: ["de"] } },
  { source: "/uk", destination: "/about", when: { country: ["GB"] } },
  { source: "https://old.example/café", status: 410 },
];
const described = {
  config,
  redirects,
  pages: { "index.html": "<script>go()</script>", "about.html": "", "a.css": "" },
};

const verify = (site, ...args) =>
  new Promise((resolve) => {
    execFile(binary, ["verify", ...args], { cwd: site.folder }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

async function listen(t, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

test("it passes against the build, and names the rule against a stale one", async (t) => {
  const site = build(makeSite(described));
  const { url } = await serve(t, site);
  const everyHost = [url, "--connect", new URL(url).host];
  const alone = await verify(site, url);
  assert.equal(alone.code, 0, alone.stdout);
  assert.match(alone.stderr, /1 rule: for other hosts.*\n.*1 request: .*country/);
  assert.deepEqual(await verify(site, ...everyHost).then(({ code, stdout }) => [code, stdout]), [0, ""]);

  const edited = redirects.with(0, { source: "/old", destination: "/" }).with(5, { ...redirects[5], status: 451 });
  write(site.folder, "redirects.json", `[\n${edited.map((rule) => JSON.stringify(rule)).join(",\n")}]`);
  write(site.directory, "index.html", "<script>changed()</script>");
  const stale = await verify(site, url);
  assert.equal(stale.code, 1);
  assert.match(stale.stdout, /redirects.json:2 says \/old -> \/\n {2}location: expected `\/`, found `\/about`/);
  assert.match(stale.stdout, /content-security-policy: expected/);
  const lines = jsonLines((await verify(site, ...everyHost, "--format", "json")).stdout);
  assert.deepEqual(lines.find(({ rule }) => rule?.line === 7).differences, [
    { field: "status", expected: "451", found: "410" },
  ]);
});

test("it waits as told, bounds its requests, and follows no redirect", async (t) => {
  const seen = [];
  let [open, most] = [0, 0];
  const url = await listen(t, (request, response) => {
    seen.push({ path: request.url, at: Date.now() });
    const head = seen.length === 1 ? [429, { "retry-after": "2" }] : [302, { location: "/followed" }];
    most = Math.max(most, ++open);
    setTimeout(() => {
      open--;
      response.writeHead(...head).end();
    }, 20);
  });
  const many = Array.from({ length: 500 }, (_, n) => ({ source: `/${n}`, destination: "/" }));
  const { code, stderr } = await verify(makeSite({ redirects: many }), url, "--sample", "20", "--concurrency", "3");
  assert.deepEqual([code, stderr.split(":")[0], seen.length], [1, "23 requests", 24]);
  assert.ok(most <= 3 && seen.every(({ path }) => path !== "/followed"));
  assert.ok(seen.findLast(({ path }) => path === seen[0].path).at - seen[0].at >= 1990);
});

test("it gives up on a server that never answers", async (t) => {
  const { code, stderr } = await verify(makeSite(), await listen(t, () => {}), "--timeout", "1");
  assert.ok(code === 2 && /does not answer: timeout/.test(stderr), stderr);
});
