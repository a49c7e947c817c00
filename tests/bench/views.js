// The requests that a page view makes in Chromium, on each generator's site.

import { waypostServer } from "../generators/servers.js";
import { sites } from "../generators/sites.js";
import { initialise, viewTwice } from "../generators/views.js";
import { newVisitor, settle } from "../generators/visitor.js";
import { copyOfApp } from "../support/apps.js";

async function costOf(name, site) {
  const cleanUps = [];
  // The servers and the browser ask only for a test's `after`.
  const scope = { after: (cleanUp) => cleanUps.unshift(cleanUp) };
  try {
    const folder = copyOfApp(name);
    initialise(folder);
    const server = await waypostServer(scope, folder);
    let requests = 0;
    const visitor = await newVisitor(scope, (url, init) => server.fetch(url.href, init));
    const { billed, repeated } = await viewTwice(site, server, visitor, async (_, step) => {
      await step(visitor.page);
      await settle(visitor);
      requests ||= visitor.paths.length;
    });
    return { name, requests, billed: billed.length, repeated: repeated.length };
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

/** For each site: the `requests` of a first view, those that are `billed`, and the fingerprinted files `repeated` in a second. */
export async function viewCosts() {
  const costs = [];
  for (const [name, site] of Object.entries(sites)) costs.push(await costOf(name, site));
  return costs;
}
