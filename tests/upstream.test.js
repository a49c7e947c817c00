// `[upstream]` in front of a small app that can give every kind of answer.

import assert from "node:assert/strict";
import { test } from "node:test";
import { build, makeSite } from "./support/site.js";
import { expectSocketEcho, expectStreamedEcho } from "./support/streams.js";
import { serve } from "./support/workerd.js";

const POLICY = "content-security-policy";

/** Runs in workerd. `/reply` answers with the status and the headers of its query. */
async function app(request) {
  const { pathname, searchParams } = new URL(request.url);
  switch (pathname) {
    case "/reply": {
      const status = Number(searchParams.get("status") ?? 200);
      searchParams.delete("status");
      return new Response(status === 304 ? null : "reply", { status, headers: [...searchParams] });
    }
    case "/duplex":
      return new Response(request.body, { headers: { "content-type": "application/octet-stream" } });
    case "/socket": {
      const [client, server] = Object.values(new WebSocketPair());
      server.accept();
      server.addEventListener("message", ({ data }) => server.send(`echo ${data}`));
      return new Response(null, { status: 101, webSocket: client });
    }
    case "/throw":
      throw new Error("the app's secret");
    default: {
      const { url, method, headers, cf } = request;
      const seen = { url, method, headers: Object.fromEntries(headers), country: cf?.country };
      return Response.json({ ...seen, body: await request.text() });
    }
  }
}

function front(t, { upstream = "", redirects = [], bound = true } = {}) {
  const config = `origin = "https://example.com"\naliases = ["www.example.com"]\n[upstream]\nbinding = "APP"\n${upstream}`;
  return serve(t, build(makeSite({ config, redirects, files: ["file.txt"] })), {
    worker: bound ? { serviceBindings: { APP: "app" } } : {},
    others: [{ name: "app", modules: true, script: `export default { fetch: ${app} }` }],
  });
}

const reply = (server, pairs) => server.fetch(`/reply?${new URLSearchParams(pairs)}`);
const nonceOf = (policy) => policy?.match(/script-src [^;]*'nonce-([^']+)'/)?.[1];

test("rules, hosts and files come first, and the app gets the rest", async (t) => {
  const redirects = [
    { source: "/old", destination: "/new" },
    { source: "/gone", status: 410 },
    { source: "/short/{id}", destination: "/items?id={id}", status: 200 },
  ];
  const server = await front(t, { redirects });
  assert.equal((await server.fetch("/old")).headers.get("location"), "/new");
  assert.equal((await server.fetch("/gone")).status, 410);
  assert.equal((await server.fetch("https://www.example.com/new")).headers.get("location"), "https://example.com/new");
  assert.equal(await (await server.fetch("/file.txt")).text(), "file.txt");

  const response = await server.fetch("/new/a%2Fb?x=%20+", { cf: { country: "NZ" } });
  assert.equal(response.headers.get("x-frame-options"), "DENY");
  assert.equal(response.headers.get("strict-transport-security"), "max-age=31536000");
  assert.partialDeepStrictEqual(await response.json(), { url: "https://example.com/new/a%2Fb?x=%20+", country: "NZ" });

  const rewritten = await server.fetch("/short/7?a=1", { method: "POST", body: "kept" });
  assert.partialDeepStrictEqual(await rewritten.json(), { url: "https://example.com/items?id=7&a=1", body: "kept" });
});

test("`paths` limits what the app gets", async (t) => {
  const server = await front(t, { upstream: 'paths = ["/api/{*rest}"]' });
  assert.equal((await server.fetch("/api/users")).status, 200);
  assert.equal((await server.fetch("/users")).status, 404);
});

test("methods, bodies and the visitor's headers reach the app", async (t) => {
  const server = await front(t);
  const headers = { cookie: "a=1", authorization: "Bearer x", "next-action": "abc" };
  for (const method of ["POST", "PUT", "PATCH", "DELETE", "OPTIONS", "PROPFIND"]) {
    const seen = await (await server.fetch("/form", { method, headers, body: "né=1" })).json();
    assert.partialDeepStrictEqual(seen, { method, headers, body: "né=1" });
  }
});

test("bodies stream both ways: each piece returns before the next is sent", async (t) => {
  const server = await front(t);
  await expectStreamedEcho(server);
});

test("a WebSocket is upgraded", async (t) => {
  const server = await front(t);
  await expectSocketEcho(server);
});

test("the app's cookies, redirects, errors and cache headers are untouched", async (t) => {
  const server = await front(t, { upstream: '[[headers]]\nset = { Cache-Control = "max-age=1" }' });
  const cookies = ["a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT", "b=2; HttpOnly"];
  const pairs = cookies.map((cookie) => ["set-cookie", cookie]);
  assert.deepEqual((await reply(server, pairs)).headers.getSetCookie(), cookies);

  const sent = { location: "/elsewhere", "cache-control": "s-maxage=60", etag: '"1"', vary: "RSC" };
  for (const status of [200, 302, 308, 404, 500]) {
    const response = await reply(server, { status, ...sent });
    assert.equal(response.status, status);
    assert.partialDeepStrictEqual(Object.fromEntries(response.headers), { ...sent, "x-frame-options": "DENY" });
  }
});

test("a `when` rule makes the app's answer private, but keeps its `no-store`", async (t) => {
  const server = await front(t, { redirects: [{ source: "/reply", destination: "/de", when: { country: ["DE"] } }] });
  const caching = async (value) => (await reply(server, { "cache-control": value })).headers.get("cache-control");
  assert.equal(await caching("s-maxage=60"), "private, no-cache");
  assert.equal(await caching("no-store"), "no-store");
});

test("each request has a nonce of its own, whatever the visitor sends", async (t) => {
  const server = await front(t);
  const theirs = "script-src 'nonce-chosen'";
  const headers = { [POLICY]: theirs, [`${POLICY}-report-only`]: theirs, "x-nonce": "chosen" };
  const nonces = new Set();
  for (let round = 0; round < 20; round++) {
    const response = await server.fetch("/", { headers });
    const [policy, seen] = [response.headers.get(POLICY), await response.json()];
    assert.match(nonceOf(policy), /^[0-9a-f]{64}$/);
    assert.partialDeepStrictEqual(seen.headers, { [POLICY]: policy, "x-nonce": nonceOf(policy) });
    assert.doesNotMatch(JSON.stringify(seen), /chosen/);
    nonces.add(nonceOf(policy));
  }
  assert.equal(nonces.size, 20);
});

test("a 304 gets no new policy", async (t) => {
  const { status, headers } = await reply(await front(t), { status: 304 });
  assert.deepEqual([status, headers.get(POLICY), headers.get("x-frame-options")], [304, null, "DENY"]);
});

test("only a page that visitors share gets the looser policy", async (t) => {
  const server = await front(t, { upstream: 'prerendered = ["/docs/{*rest}"]' });
  const isLoose = ({ headers }) => {
    const policy = headers.get(POLICY);
    assert.equal(policy.includes("script-src 'self' 'unsafe-inline'"), !nonceOf(policy), policy);
    return !nonceOf(policy);
  };
  assert.ok(isLoose(await reply(server, { "x-nextjs-cache": "HIT" })));
  assert.ok(isLoose(await reply(server, { "x-opennext-cache": "STALE" })));
  assert.ok(isLoose(await reply(server, { "x-nextjs-postponed": "1" })));
  assert.ok(isLoose(await server.fetch("/docs/start")));
  assert.ok(isLoose(await reply(server, { "x-opennext": "1", "cache-control": "s-maxage=31536000" })));
  assert.ok(!isLoose(await reply(server, { "x-opennext": "1", "cache-control": "s-maxage=60" })));
  assert.ok(!isLoose(await server.fetch("/", { headers: { "x-nextjs-cache": "HIT" } })));
});

test("the app's own policy is kept, with its endpoint", async (t) => {
  const server = await front(t, { upstream: '[csp]\nreport_path = "/_csp"' });
  const theirs = "default-src 'none'; report-to app";
  const { headers } = await reply(server, { [POLICY]: theirs, "reporting-endpoints": 'app="/r"' });
  assert.equal(headers.get(POLICY), theirs);
  assert.equal(headers.get("reporting-endpoints"), 'csp="/_csp", app="/r"');

  const trial = (await reply(server, { [`${POLICY}-report-only`]: theirs })).headers;
  assert.equal(trial.get(`${POLICY}-report-only`), theirs);
  assert.ok(nonceOf(trial.get(POLICY)));
});

test("under `report_only` the app still gets the nonce, and nothing is enforced", async (t) => {
  const response = await (await front(t, { upstream: "[csp]\nreport_only = true" })).fetch("/");
  assert.equal(response.headers.get(POLICY), null);
  assert.equal(nonceOf(response.headers.get(`${POLICY}-report-only`)), (await response.json()).headers["x-nonce"]);
});

for (const [fault, bound, logged] of [
  ["throws", true, "the app's secret"],
  ["is not bound", false, "no binding named APP"],
]) {
  test(`an app that ${fault} gives a 502 with the headers, and the reason only in the log`, async (t) => {
    const server = await front(t, { bound });
    const response = await server.fetch("/throw");
    assert.deepEqual([response.status, await response.text()], [502, "Bad Gateway"]);
    assert.match(response.headers.get(POLICY), /default-src 'self'/);
    assert.equal(response.headers.get("cache-control"), "private, no-cache");
    await server.logged(({ error }) => error?.includes(logged));
    assert.equal((await server.fetch("/file.txt")).status, 200);
  });
}
