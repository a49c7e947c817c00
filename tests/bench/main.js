// `cargo xtask bench`. docs/performance.md has the method.

import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { makeSite, root } from "../support/site.js";
import { baseline, builtBy, floors, headersOf, library, ours, siteOf } from "./contenders.js";
import { dearest, isolateMegabytes, longUrlCost, regexCosts, sitemapCost } from "./limits.js";
import { race, say, soak, timeCommand, timeStarts } from "./measure.js";
import { manyPages } from "./pages.js";
import { prepare } from "./process.js";
import { chart } from "./report.js";
import { details, figures, panels } from "./results.js";
import { scenarios } from "./rules.js";
import { targets } from "./targets.js";
import { viewCosts } from "./views.js";

const { values: given } = parseArgs({
  options: {
    sites: { type: "string" },
    loads: { type: "string" },
    rounds: { type: "string" },
    soak: { type: "string" },
    released: { type: "string" },
    quick: { type: "boolean" },
    write: { type: "boolean" },
  },
});
const options = {
  loads: "redirect,gone,pattern,unseen,pass,mix",
  rounds: "3",
  ...(given.quick
    ? { sites: "views,mdn,large,huge,most,regexes,long,sitemap", soak: "0" }
    : { sites: "views,small,mdn,large,huge,most,patterns,pages,regexes,long,sitemap", soak: "2000000" }),
  ...given,
};
const released = options.released && ((site) => builtBy(resolve(options.released), site));
const [wanted, loads, rounds] = [options.sites.split(","), options.loads.split(","), Number(options.rounds)];
const headers = headersOf(makeSite());

const entries = [];
const enter = (key, scenario, contender) =>
  entries.push({ ...prepare(contender), key, scenario, start: [], samples: {} });
const find = (key, name = "waypost") => entries.find((entry) => entry.key === key && entry.name === name);
const commands = [];

for (const key of wanted.filter((key) => key in scenarios)) {
  const scenario = scenarios[key]();
  say(`Preparing ${scenario.name}`);
  const site = siteOf(scenario);
  if (entries.length === 0) for (const floor of floors(headers)) enter(floor.loads[0], scenario, floor);
  // The first release does not compress its table, so it cannot hold the largest site.
  if (released && key !== "most") enter(key, scenario, released(site));
  enter(key, scenario, ours(site));
  // From a million rules, neither peer fits in a Worker's 64 MiB.
  const peersFit = key !== "huge" && key !== "most";
  if (peersFit) enter(key, scenario, baseline(headers, scenario));
  // Two processes of one Worker show how far the figures can be trusted.
  if (key === "mdn") enter(key, scenario, { ...baseline(headers, scenario), name: "baseline again", loads: ["mix"] });
  if (!options.quick && peersFit && key !== "patterns") enter(key, scenario, library(headers, scenario));
  commands.push({ key, name: scenario.name, site, command: "build", runs: [] });
  scenario.rules = undefined;
}

if (wanted.includes("pages")) {
  say("Preparing 10,000 pages");
  const pages = manyPages();
  for (const [hashes, name] of [
    ["page", "10,000 pages, a policy each"],
    ["off", "10,000 pages, no hashes"],
  ]) {
    const site = makeSite({ assets: pages.directory, config: `origin = "example.com"\ncsp.hashes = "${hashes}"` });
    enter(hashes, { ...pages, name }, ours(site));
    if (hashes === "page")
      commands.push({ key: "pages", name: "10,000 pages of 50 KB", site, command: "build", runs: [] });
  }
  const redirects = Array.from({ length: 100_000 }, (_, n) => ({
    source: `/old/${n}`,
    destination: pages.pathOf(n % 10_000),
  }));
  commands.push({
    key: "check",
    name: "100,000 rules and 10,000 pages",
    site: makeSite({ assets: pages.directory, redirects }),
    command: "check",
    runs: [],
  });
}

say("Timing the command line");
for (let round = 0; round < (options.quick ? 1 : Math.min(rounds, 5)); round++) {
  for (const { site, command, runs } of commands) runs.push(await timeCommand(site, command));
}
const notRaced = options.quick ? ["large", "huge", "most"] : ["most"];
for (const entry of entries) if (notRaced.includes(entry.key)) entry.loads = [];
say("Counting the requests of page views");
const views = wanted.includes("views") ? await viewCosts() : [];
say("Timing start-up");
await timeStarts(entries, rounds);
await race(entries, { rounds, loads, headers });
say("Asking the inspector for each isolate's memory");
for (const entry of entries) {
  const { mix, pass } = entry.scenario.loads;
  entry.isolate = await isolateMegabytes(entry, (mix ?? pass).slice(0, 2000));
}
say("Timing the dearest requests");
for (const entry of entries.filter(({ key }) => key === "mdn" || key === "pass")) {
  entry.firstPage = await dearest(entry, [() => entry.scenario.loads.pass[0][0]], 1);
}
const [regexes, longUrls, sitemaps] = [[], [], []];
for (const contenderFor of released ? [ours, released] : [ours]) {
  if (wanted.includes("regexes")) regexes.push(await regexCosts(contenderFor));
  if (wanted.includes("long")) longUrls.push(await longUrlCost(contenderFor));
  if (wanted.includes("sitemap")) sitemaps.push(await sitemapCost(contenderFor));
}
const soaked = find("huge") ?? find("mdn");
const memory = Number(options.soak) > 0 && soaked ? await soak(soaked, soaked.scenario, Number(options.soak)) : [];

const results = {
  entries,
  find,
  loads,
  rounds,
  views,
  regexes,
  longUrls,
  sitemaps,
  commands,
  soaked: { ...soaked, memory, requests: Number(options.soak) },
};
// The manual gets the figures, and whoever runs the benchmark also gets the details.
console.log(`${figures(results)}\n### Targets\n\n${targets(results)}\n\n${details(results)}`);

if (options.write) {
  const page = join(root, "docs/performance.md");
  const marked = /(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)/s;
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(marked, () => figures(results)),
  );
  writeFileSync(join(root, "docs/performance.svg"), chart(panels(results)));
}
