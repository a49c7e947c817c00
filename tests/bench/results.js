// What a run measured: the figures and the chart of the manual, and the details.

import { cpus, totalmem } from "node:os";
import { cpu, mean, median, requestTable, startTable, summaryTable, table, withSpread } from "./report.js";

const PEERS = ["waypost", "baseline", "redirects-in-workers"];

/** Each row has the costs for waypost, and for the release if that was run. */
const dearestRows = ({ regexes, longUrls, sitemaps }) => [
  ["an ordinary URL with 1,000 regex rules", regexes.map(({ ordinary }) => ordinary)],
  ["the worst URL found with 1,000 regex rules", regexes.map(({ worst }) => worst)],
  ["the worst URL found with no regex rule", longUrls],
  ["a part of a legacy sitemap at 50,000 rules", sitemaps],
];

export function figures(results) {
  const { find, views, rounds } = results;
  /** A row with one figure of each Worker on the site `key`, and of the floor for the load `floorKey`. */
  const compared = (what, unit, key, figure, floorKey) => [
    what,
    unit,
    ...[...PEERS.map((name) => find(key, name)), find(floorKey, "floor")].map((entry) => entry && figure(entry)),
  ];
  const [start, memory] = [(entry) => median(entry.start), (entry) => entry.isolate];
  const cpuRow = (what, load) =>
    compared(`CPU for ${what}`, "µs", "mdn", (entry) => median(cpu(entry, load) ?? []), load);
  const viewRow = (what, count) => [what, "", mean(views.map((view) => view[count]))];
  const summary = summaryTable(
    [...PEERS, "floor"],
    [
      viewRow("Requests for a first view", "requests"),
      viewRow("Of those, billed", "billed"),
      viewRow("Requests for fingerprinted files in a second view", "repeated"),
      compared("Start-up", "ms", "mdn", start, "redirect"),
      compared("Start-up at 100,000 rules", "ms", "large", start),
      compared("Start-up at 1,000,000 rules", "ms", "huge", start),
      compared("Start-up at 2,000,000 rules", "ms", "most", start),
      compared("Isolate memory", "MB", "mdn", memory, "redirect"),
      compared("Isolate memory at 1,000,000 rules", "MB", "huge", memory),
      compared("Isolate memory at 2,000,000 rules", "MB", "most", memory),
      cpuRow("the mix", "mix"),
      cpuRow("a pass-through", "pass"),
      compared("The same, as an isolate's first request", "ms", "mdn", (entry) => entry.firstPage.first, "pass"),
      cpuRow("a redirect", "redirect"),
      cpuRow("a 410", "gone"),
      cpuRow("a pattern", "pattern"),
      cpuRow("a pattern, at an unseen URL", "unseen"),
      ...dearestRows(results).flatMap(([what, [cost]]) => [
        [`CPU for ${what}`, "ms", cost?.usual],
        ["The same, as an isolate's first request", "ms", cost?.first],
      ]),
    ],
  );
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Linux`;
  return `Measured on ${machine}, in ${rounds} rounds.\n\n${summary}\n`;
}

function dearestTable(results) {
  const cell = (cost) =>
    cost ? `${cost.usual.toFixed(2)}; ${cost.first.toFixed(1)}; ${cost.firstInAll.toFixed(1)}` : "";
  const rows = dearestRows(results).map(([what, costs]) => [what, cell(costs[0]), cell(costs[1])]);
  return table(["Request", "waypost", "released"], rows);
}

function commandRow({ name, command, runs }) {
  const [seconds, megabytes] = ["seconds", "megabytes"].map((field) => runs.map((run) => run[field]));
  return [name, `\`${command}\``, withSpread(seconds, 2), Math.round(median(megabytes)) || "too brief to tell"];
}

const soakReport = ({ requests, scenario, memory }) => `
### Under load

${requests.toLocaleString("en")} mixed requests at ${scenario.name}, one in eight malformed, 16 KB long or of an odd method, all got the expected answer. Process memory after each tenth, in MB: ${memory.map((megabytes) => megabytes.toFixed(0)).join(", ")}.
`;

export function details(results) {
  const { views, entries, loads, commands, soaked } = results;
  const viewRows = views.map(({ name, requests, billed, repeated }) => [name, requests, billed, repeated]);
  return `### Page views

${table(["Site", "Requests for a first view", "Billed", "Fingerprinted, in a second view"], viewRows)}

### Each request

CPU in µs, as median (least–most); then p99 latency in ms.

${requestTable(entries, loads)}

### The dearest requests

CPU in ms: as a rule; as an isolate's first request; and that with V8's other threads.

${dearestTable(results)}

### Start-up and size

${startTable(entries)}

### The command line

${table(["Site", "Command", "Seconds", "Peak memory, MB"], commands.map(commandRow))}
${soaked.memory.length ? soakReport(soaked) : ""}`;
}

/** The panels of the manual's chart. */
export function panels({ find }) {
  const [mdn, huge] = [find("mdn"), find("huge")];
  const peers = (floorKey) => [
    ["floor", find(floorKey, "floor")],
    ["waypost", mdn],
    ["waypost, 1,000,000 rules", huge],
    ["baseline", find("mdn", "baseline")],
    ["redirects-in-workers", find("mdn", "redirects-in-workers")],
  ];
  return [
    [
      `CPU for a redirect at ${mdn.scenario.name}, µs`,
      peers("redirect").map(([name, entry]) => [name, cpu(entry, "redirect")]),
    ],
    ["CPU for the mix, µs", peers("pass").map(([name, entry]) => [name, cpu(entry, "mix")])],
    ["CPU for a pass-through, µs", peers("pass").map(([name, entry]) => [name, cpu(entry, "pass")])],
    ["Start to first reply, ms", peers("redirect").map(([name, entry]) => [name, entry?.start])],
  ].map(([title, bars]) => [title, bars.filter(([, samples]) => samples)]);
}
