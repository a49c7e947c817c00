// What the project aims at, beside what a run measured.

import { statSync } from "node:fs";
import { join } from "node:path";
import { cpu, mean, median, ratio, targetTable } from "./report.js";

export function targets({ find, views, regexes, longUrls, sitemaps, commands }) {
  const run = (key, field = "seconds") =>
    median(commands.find((command) => command.key === key)?.runs.map((result) => result[field]) ?? []);
  const sizeOf = (entry, file) => entry && statSync(join(entry.folder, file)).size;
  const [mdn, huge, small, floor] = [find("mdn"), find("huge"), find("small"), find("redirect", "floor")];

  const againstBaseline = (load) => ratio(cpu(mdn, load), cpu(find("mdn", "baseline"), load));
  const againstSmall = (entry, load) => ratio(cpu(entry, load), cpu(small, load));

  return targetTable([
    ["Billed requests for a first view", mean(views.map(({ billed }) => billed)), 2, ""],
    ["Requests for fingerprinted files in a second view", mean(views.map(({ repeated }) => repeated)), 0, ""],
    ["CPU for a redirect, against the baseline", againstBaseline("redirect"), 0.85, "×"],
    ["CPU for a pass-through, against the baseline", againstBaseline("pass"), 0.9, "×"],
    ["CPU for a 410, against the baseline", againstBaseline("gone"), 1, "×"],
    ["CPU for a pattern, against the baseline", againstBaseline("pattern"), 1, "×"],
    ["CPU for a pattern at an unseen URL, against the baseline", againstBaseline("unseen"), 1, "×"],
    ["CPU for the mix, against the baseline", againstBaseline("mix"), 1, "×"],
    ["CPU for the mix, against the release", ratio(cpu(mdn, "mix"), cpu(find("mdn", "released"), "mix")), 1, "×"],
    ["CPU for a redirect at 1,000,000 rules, against 100", againstSmall(huge, "redirect"), 1.1, "×"],
    [
      "CPU for a redirect with 10,000 patterns, against 100 rules",
      againstSmall(find("patterns"), "redirect"),
      1.1,
      "×",
    ],
    ["CPU for a pattern among 10,000, against one among 20", againstSmall(find("patterns"), "unseen"), 1.1, "×"],
    ["CPU for the worst URL with 1,000 regex rules", regexes[0]?.worst.usual, 5, "ms"],
    ["CPU for an ordinary URL with 1,000 regex rules", regexes[0]?.ordinary.usual, 0.5, "ms"],
    ["CPU for a part of a legacy sitemap at 50,000 rules", sitemaps[0]?.usual, 5, "ms"],
    ["CPU for a page, as an isolate's first request", mdn?.firstPage.first, 10, "ms"],
    ["CPU for an ordinary URL with 1,000 regex rules, as the first", regexes[0]?.ordinary.first, 10, "ms"],
    ["CPU for the worst URL with 1,000 regex rules, as the first", regexes[0]?.worst.first, 10, "ms"],
    ["CPU for the worst URL with no regex rule", longUrls[0]?.usual, 10, "ms"],
    ["CPU for the worst URL with no regex rule, as the first", longUrls[0]?.first, 10, "ms"],
    ["CPU for a part of a legacy sitemap, as the first", sitemaps[0]?.first, 10, "ms"],
    ["Start at 17,397 rules, against the floor", ratio(mdn?.start, floor?.start), 1.2, "×"],
    [
      "Start at 1,000,000 rules, against the baseline at 100,000",
      ratio(huge?.start, find("large", "baseline")?.start),
      1,
      "×",
    ],
    ["Table of 1,000,000 rules", sizeOf(huge, "site.bin") / 2 ** 20, 40, "MiB"],
    ["Isolate memory at 1,000,000 rules", huge?.isolate, 64, "MB"],
    ["Isolate memory at 2,000,000 rules", find("most")?.isolate, 128, "MB"],
    ["Build of 17,397 rules", run("mdn"), 0.2, "s"],
    ["Build of 1,000,000 rules", run("huge"), 10, "s"],
    ["Memory of that build", run("huge", "megabytes"), 1500, "MB"],
    ["Build of 1,000,000 rules, against 100,000", run("huge") / run("large"), 12, "×"],
    ["Build of 10,000 pages", run("pages"), 3, "s"],
    ["Check of 100,000 rules and 10,000 pages", run("check"), 5, "s"],
  ]);
}
