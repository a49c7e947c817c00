// The two limits that take a release build to reach in good time.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { makeSite, waypost } from "./support/site.js";

function expectRefused(rules, name) {
  const { status, stderr } = waypost(makeSite({ redirects: `[\n${rules.join(",\n")}]` }), ["build"]);
  assert.ok(status === 1 && stderr.includes("error[limit]") && stderr.includes(name), stderr);
}

test("past 2,000,000 rules", () => {
  expectRefused(
    Array.from({ length: 2_000_001 }, (_, n) => `{"source":"/${n}"}`),
    "2,000,000 rules",
  );
});

test("past a table of 60 MiB", () => {
  const noise = (n) => createHash("shake128", { outputLength: 8000 }).update(String(n)).digest("hex");
  expectRefused(
    Array.from({ length: 4000 }, (_, n) => `{"source":"/${noise(n)}"}`),
    "60 MiB",
  );
});
