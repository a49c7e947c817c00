// MDN's real redirects: imported, served, and then hidden to see whether `suggest` finds them again.

import assert from "node:assert/strict";
import { test } from "node:test";
import { send } from "./support/http.js";
import { asSent, readMdn } from "./support/mdn.js";
import { build, jsonLines, makeSite, sharedData, waypost, write } from "./support/site.js";
import { forEach, serve } from "./support/workerd.js";

const config = 'origin = "https://example.com"\n[[legacy]]\nhosts = ["old.example"]';
const decoded = (url) => decodeURIComponent(url.replace(/%(?![0-9a-f]{2})/gi, "%25"));

for (const name of ["mdn/en-us.txt", "mdn/ja.txt"]) {
  const { path, skip } = sharedData(name);

  test(`${name}: every rule is one hop, on the origin and on a legacy host`, { skip }, async (t) => {
    const site = makeSite({ config });
    const imported = waypost(site, ["import", path, "--write"]);
    assert.equal(imported.status, 0, imported.stderr);
    const port = await (
      await serve(t, build(site), { worker: { unsafeDirectSockets: [{ proxy: true }] } })
    ).directPort();
    const rules = readMdn(path);
    await forEach(rules, async ([source, destination]) => {
      for (const host of ["https://example.com", "https://old.example"]) {
        const { status, headers } = await send(port, host + asSent(source));
        const isLocal = destination.startsWith("/");
        const expected = isLocal
          ? (host.includes("old") ? "https://example.com" : "") + destination
          : new URL(destination).href;
        assert.deepEqual([status, decoded(headers.location ?? "")], [301, decoded(expected)], host + source);
      }
    });
    t.diagnostic(`${rules.length} rules`);
  });

  test(`${name}: confident suggestions are right at least 95% of the time`, { skip }, (t) => {
    const moves = readMdn(path).map(([source, destination]) => [source, destination.split("#")[0]]);
    const pages = new Set(moves.map(([, page]) => page).filter((page) => page.startsWith("/")));
    const site = makeSite({ files: [...pages].map((page) => `${page.replace(/\/$/, "/index")}.html`) });
    write(site.folder, "old.txt", moves.map(([source]) => asSent(source)).join("\n"));

    const truth = new Map(moves.map(([source, page]) => [`https://example.com${asSent(source)}`, page]));
    const proposals = jsonLines(waypost(site, ["suggest", "old.txt", "--format", "json"]).stdout);
    const confident = proposals.filter((proposal) => proposal.confident);
    const right = confident.filter(({ url, destination }) => decoded(destination) === truth.get(url));
    t.diagnostic(
      `${moves.length} URLs, ${proposals.length} proposals, ${confident.length} confident, ${right.length} of those right`,
    );
    assert.ok(right.length >= 0.95 * confident.length && confident.length > 0.4 * moves.length);
  });
}
