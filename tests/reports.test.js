// The endpoint for CSP reports.

import assert from "node:assert/strict";
import { test } from "node:test";
import { build, makeSite } from "./support/site.js";
import { serve } from "./support/workerd.js";

const site = build(makeSite({ config: 'origin = "https://example.com"\n[csp]\nreport_path = "/_csp"' }));

const classic = (blocked) => ({
  "csp-report": {
    "document-uri": "https://example.com/a?token=1#x",
    "violated-directive": "img-src 'self'",
    "blocked-uri": blocked,
  },
});
const modern = (blockedURL) => ({
  type: "csp-violation",
  body: { documentURL: "https://example.com/a?token=1", effectiveDirective: "img-src", blockedURL, sourceFile: null },
});

async function post(server, report) {
  const response = await server.fetch("/_csp", {
    method: "POST",
    body: typeof report === "string" ? report : JSON.stringify(report),
  });
  assert.equal(response.headers.get("x-content-type-options"), "nosniff");
  return response.status;
}

test("all three shapes are logged alike, without queries or extension noise", async (t) => {
  const server = await serve(t, site);
  const chrome = [
    modern("chrome-extension://abc/x.png"),
    { type: "deprecation", body: { id: "x" } },
    modern("https://b.example/?k=1"),
  ];
  for (const report of [
    classic("moz-extension"),
    classic("https://a.example/?k=1"),
    chrome,
    modern('https://c.example/\n"'),
  ]) {
    assert.equal(await post(server, report), 204);
  }
  for (const blocked of ["https://a.example/", "https://b.example/", 'https://c.example/\n"']) {
    const { event, page, directive } = await server.logged((line) => line.blocked === blocked);
    assert.deepEqual([event, page, directive], ["csp-violation", "https://example.com/a", "img-src"]);
  }
  assert.equal(server.log.length, 3);
});

test("what is too large or no report is refused", async (t) => {
  const server = await serve(t, site);
  const padded = (size) => JSON.stringify(classic("x")).padEnd(size);
  const statuses = [];
  for (const body of [padded(65_536), "", "[1]", "[".repeat(60_000), padded(65_537)])
    statuses.push(await post(server, body));
  assert.deepEqual(statuses, [204, 400, 400, 400, 413]);
});

for (const [limiter, limit, worker] of [
  ["the isolate", 100, {}],
  ["a binding", 3, { ratelimits: { REPORT_LIMIT: { namespace_id: "1", simple: { limit: 3, period: 60 } } } }],
]) {
  test(`reports are rate-limited by ${limiter}`, async (t) => {
    const server = await serve(t, site, { worker });
    const statuses = [];
    // Twice the limit and one more, since a window may end on the way.
    for (let sent = 0; sent <= 2 * limit; sent++) statuses.push(await post(server, classic("x")));
    assert.deepEqual([statuses[limit - 1], statuses.includes(429)], [204, true]);
  });
}
