// What the first two views of a site cost, which both the tests and the benchmark count.

import assert from "node:assert/strict";
import { build, waypost } from "../support/site.js";

/** Sets the built project in `folder` up with a bare `init`. */
export function initialise(folder) {
  const init = waypost({ folder }, ["init", "--origin", "https://example.com"]);
  assert.equal(init.status, 0, init.stderr);
  build({ folder });
}

/**
 * The paths that are billed for a first view of the home page, and the fingerprinted ones that are asked for again on a
 * second. `take(name, step)` has the visitor take a step.
 */
export async function viewTwice(site, server, visitor, take) {
  await take("a first view", site.open);
  const billed = await server.takeBilled();
  const seen = visitor.paths.splice(0).filter((path) => site.fingerprinted?.test(path));
  assert.equal(seen.length > 0, Boolean(site.fingerprinted), "the pattern of fingerprinted files");
  await take("a second view", async (page) => {
    await page.goto("about:blank");
    return site.open(page);
  });
  return { billed, repeated: visitor.paths.filter((path) => seen.includes(path)) };
}
