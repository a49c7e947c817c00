// Every table in cases/, in workerd and through `waypost explain`.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parse } from "smol-toml";
import { build, makeSite, waypost } from "./support/site.js";
import { serve } from "./support/workerd.js";

const folder = join(import.meta.dirname, "cases");

for (const file of readdirSync(folder).filter((name) => name.endsWith(".toml"))) {
  for (const described of parse(readFileSync(join(folder, file), "utf8")).site) {
    test(`${file}: ${described.name}`, (t) => (described.refused ? expectRefusal : expectAnswers)(described, t));
  }
}

function expectRefusal(described) {
  const { status, stderr } = waypost(makeSite(described), ["build"]);
  assert.equal(status, 1, stderr);
  for (const text of described.refused) assert.ok(stderr.includes(text), `no ${text} in:\n${stderr}`);
}

async function expectAnswers(described, t) {
  const site = build(makeSite(described));
  const servers = {};
  for (const request of described.requests) {
    const { url, method = "GET", env = "production", send = {}, country } = request;
    servers[env] ??= await serve(t, site, { env });
    const ask = (headers) => servers[env].fetch(url, { method, headers: { ...send, ...headers }, cf: { country } });
    try {
      let response = await ask();
      expectExplained(site, request, response);
      if (request.revalidate) {
        await response.text();
        response = await ask({ "if-none-match": response.headers.get("etag") });
      }
      expectAnswer(request, response, await response.text());
    } catch (cause) {
      throw new Error(JSON.stringify(request), { cause });
    }
  }
}

function expectAnswer(expected, { status, headers }, body) {
  assert.deepEqual([status, headers.get("location")], [expected.status, expected.location ?? null]);
  if ("body" in expected) assert.equal(body, expected.body);
  for (const text of expected.contains ?? []) assert.ok(body.includes(text), body);
  for (const text of expected.omits ?? []) assert.ok(!body.includes(text), body);
  for (const [name, value] of Object.entries(expected.has ?? {})) assert.equal(headers.get(name), value);
  for (const name of expected.lacks ?? []) assert.equal(headers.get(name), null);

  assert.equal(headers.get("x-content-type-options"), "nosniff");
  const policy = headers.get("content-security-policy") ?? headers.get("content-security-policy-report-only");
  assert.ok(policy);
  for (const [listed, directives] of [
    [true, expected.hashed],
    [false, expected.unhashed],
  ]) {
    for (const [name, texts] of Object.entries(directives ?? {})) {
      const directive = policy.split("; ").find((own) => own.startsWith(`${name} `)) ?? "";
      for (const text of texts) {
        const hash = `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
        assert.equal(directive.includes(hash), listed, `${text} in ${directive}`);
      }
    }
  }
}

function expectExplained(site, { url, method = "GET", env = "production", send = {}, country }, response) {
  const args = ["explain", url, "--format", "json", "--method", method, "--env", env];
  for (const [name, value] of Object.entries(send)) args.push("--header", `${name}: ${value}`);
  const explained = JSON.parse(waypost(site, country ? [...args, "--country", country] : args).stdout);
  assert.deepEqual([explained.status, explained.location], [response.status, response.headers.get("location")]);
  for (const [name, value] of Object.entries(explained.headers)) assert.equal(response.headers.get(name), value);
}
