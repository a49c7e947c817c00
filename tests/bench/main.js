// `cargo xtask bench`. docs/performance.md has the method.

import { readFileSync, statSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { makeSite, root } from "../support/site.js";
import { baseline, floors, headersOf, library, ours, siteOf } from "./contenders.js";
import { race, say, soak, timeCommand } from "./measure.js";
import { manyPages } from "./pages.js";
import { prepare } from "./process.js";
import { chart, cpu, median, requestTable, startTable, table, targetTable, withSpread } from "./report.js";
import { scenarios } from "./rules.js";

const { values: options } = parseArgs({
  options: {
    sites: { type: "string", default: "small,mdn,large,huge,patterns,pages" },
    loads: { type: "string", default: "redirect,gone,pattern,pass,mix" },
    rounds: { type: "string", default: "7" },
    soak: { type: "string", default: "2000000" },
    write: { type: "boolean" },
  },
});
const [wanted, loads, rounds] = [options.sites.split(","), options.loads.split(","), Number(options.rounds)];
const headers = headersOf(makeSite());

const entries = [];
const enter = (key, scenario, contender) =>
  entries.push({ ...prepare(contender), key, scenario, start: [], samples: {} });
const find = (key, name = "waypost") => entries.find((entry) => entry.key === key && entry.name === name);
const commands = [];

for (const key of wanted.filter((own) => own in scenarios)) {
  const scenario = scenarios[key]();
  say(`Preparing ${scenario.name}`);
  const site = siteOf(scenario);
  if (entries.length === 0) for (const floor of floors(headers)) enter(floor.loads[0], scenario, floor);
  enter(key, scenario, ours(site));
  // At a million rules, neither peer fits in a Worker's 64 MiB.
  if (key !== "huge") enter(key, scenario, baseline(headers, scenario));
  if (key !== "huge" && key !== "patterns") enter(key, scenario, library(headers, scenario));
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
for (let round = 0; round < Math.min(rounds, 5); round++) {
  for (const { site, command, runs } of commands) runs.push(await timeCommand(site, command));
}
say("Timing start-up, and checking every contender's answers");
await race(entries, { rounds, loads, headers });
const soaked = find("huge") ?? find("mdn");
const memory = Number(options.soak) > 0 && soaked ? await soak(soaked, soaked.scenario, Number(options.soak)) : [];

/** The median of the ratios within each round. */
const ratio = (a, b) => (a && b ? median(a.map((value, round) => value / b[round])) : undefined);
const run = (key, field = "seconds") =>
  median(commands.find((own) => own.key === key)?.runs.map((own) => own[field]) ?? []);
const sizeOf = (entry, file) => entry && statSync(join(entry.folder, file)).size;
const [mdn, huge, small, floor] = [find("mdn"), find("huge"), find("small"), find("redirect", "floor")];

const targets = targetTable([
  ["CPU for a redirect, against the floor", ratio(cpu(mdn, "redirect"), cpu(floor, "redirect")), 1.1, "×"],
  [
    "CPU for a redirect, against the baseline",
    ratio(cpu(mdn, "redirect"), cpu(find("mdn", "baseline"), "redirect")),
    0.85,
    "×",
  ],
  [
    "CPU for a pass-through, against the baseline",
    ratio(cpu(mdn, "pass"), cpu(find("mdn", "baseline"), "pass")),
    0.9,
    "×",
  ],
  [
    "CPU for a redirect at 1,000,000 rules, against 100",
    ratio(cpu(huge, "redirect"), cpu(small, "redirect")),
    1.1,
    "×",
  ],
  [
    "CPU for a redirect with 10,000 patterns, against 100 rules",
    ratio(cpu(find("patterns"), "redirect"), cpu(small, "redirect")),
    1.1,
    "×",
  ],
  [
    "CPU for a pattern among 10,000, against one among 20",
    ratio(cpu(find("patterns"), "pattern"), cpu(small, "pattern")),
    1.1,
    "×",
  ],
  ["Start at 17,397 rules, against the floor", ratio(mdn?.start, floor?.start), 1.2, "×"],
  [
    "Start at 1,000,000 rules, against the baseline at 100,000",
    ratio(huge?.start, find("large", "baseline")?.start),
    1,
    "×",
  ],
  ["Table of 1,000,000 rules", sizeOf(huge, "site.bin") / 2 ** 20, 40, "MiB"],
  [
    "Memory at 1,000,000 rules, beyond the floor's process",
    Math.max(huge?.memoryAtStart - floor?.memoryAtStart, huge?.memory - floor?.memory),
    100,
    "MB",
  ],
  ["Build of 17,397 rules", run("mdn"), 0.2, "s"],
  ["Build of 1,000,000 rules", run("huge"), 10, "s"],
  ["Memory of that build", run("huge", "megabytes"), 1500, "MB"],
  ["Build of 1,000,000 rules, against 100,000", run("huge") / run("large"), 12, "×"],
  ["Build of 10,000 pages", run("pages"), 3, "s"],
  ["Check of 100,000 rules and 10,000 pages", run("check"), 5, "s"],
  [
    "engine.wasm",
    sizeOf(
      entries.find(({ name }) => name === "waypost"),
      "engine.wasm",
    ) / 1000,
    250,
    "KB",
  ],
]);

const commandRow = ({ name, command, runs }) => [
  name,
  `\`${command}\``,
  withSpread(
    runs.map((own) => own.seconds),
    2,
  ),
  Math.round(median(runs.map((own) => own.megabytes))) || "too brief to tell",
];
const soakLine = `${Number(options.soak).toLocaleString("en")} mixed requests at ${soaked?.scenario.name}, one in eight malformed, 16 KB long or of an odd method, all got the expected answer. Process memory after each tenth, in MB: ${memory.map((own) => own.toFixed(0)).join(", ")}.`;
const figures = `Measured on ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Linux, in ${rounds} rounds.

### Targets

${targets}

### Each request

CPU in µs, as median (least–most); then p99 latency in ms.

${requestTable(entries, loads)}

### Start-up and size

${startTable(entries)}

### The command line

${table(["Site", "Command", "Seconds", "Peak memory, MB"], commands.map(commandRow))}
${memory.length ? `\n### Under load\n\n${soakLine}\n` : ""}`;
console.log(figures);

if (options.write) {
  const page = join(root, "docs/performance.md");
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(/(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)/s, () => figures),
  );
  const peers = (floorKey) => [
    ["floor", find(floorKey, "floor")],
    ["waypost", mdn],
    ["waypost, 1,000,000 rules", huge],
    ["baseline", find("mdn", "baseline")],
    ["redirects-in-workers", find("mdn", "redirects-in-workers")],
  ];
  const panels = [
    [
      `CPU for a redirect at ${mdn.scenario.name}, µs`,
      peers("redirect").map(([name, entry]) => [name, cpu(entry, "redirect")]),
    ],
    ["CPU for a pass-through, µs", peers("pass").map(([name, entry]) => [name, cpu(entry, "pass")])],
    ["Start to first reply, ms", peers("redirect").map(([name, entry]) => [name, entry.start])],
  ];
  writeFileSync(join(root, "docs/performance.svg"), chart(panels));
}
