// The figures as Markdown, and the chart.

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The median of the ratios within each round. */
export const ratio = (a, b) => (a && b ? median(a.map((value, round) => value / b[round])) : undefined);

/** The median, then the least and the most. */
export function withSpread(values, digits = 0) {
  const [low, middle, high] = [Math.min(...values), median(values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return `${middle} (${low}–${high})`;
}

export const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

export const cpu = (entry, load) => entry?.samples[load]?.map((sample) => sample.cpu);

const size = (bytes) => (bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(0)} KB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`);
const label = ({ name, scenario, isConstant }) =>
  name === "floor" ? ["", isConstant ? "floor, 301" : "floor, pass-through"] : [scenario.name, name];

export function requestTable(entries, loads) {
  const cell = (entry, load) =>
    entry.samples[load]
      ? `${withSpread(cpu(entry, load))}; ${median(entry.samples[load].map(({ p99 }) => p99)).toFixed(1)}`
      : "";
  return table(
    ["Site", "Worker", ...loads],
    entries
      .filter((entry) => loads.some((load) => entry.samples[load]))
      .map((entry) => [...label(entry), ...loads.map((load) => cell(entry, load))]),
  );
}

export function startTable(entries) {
  const row = (entry) => [
    ...label(entry),
    withSpread(entry.start),
    entry.isolate.toFixed(1),
    entry.memoryAtStart.toFixed(0),
    entry.memory?.toFixed(0) ?? "",
    size(entry.bytes),
  ];
  return table(
    [
      "Site",
      "Worker",
      "Start to first reply, ms",
      "Isolate, MB",
      "Process at start, MB",
      "After the loads, MB",
      "Bundle",
    ],
    entries.map(row),
  );
}

/** Each row is `[what, unit, ...figures]`, with a figure or none for each of `names`. */
export function summaryTable(names, rows) {
  const shown = (value, unit) =>
    Number.isFinite(value) ? `${value.toFixed(value < 20 && value % 1 ? 1 : 0)} ${unit}`.trim() : "";
  const measured = rows.filter(([, , first]) => Number.isFinite(first));
  const ran = [...names.keys()].filter((index) => measured.some((row) => Number.isFinite(row[index + 2])));
  return table(
    ["", ...ran.map((index) => names[index])],
    measured.map(([what, unit, ...figures]) => [what, ...ran.map((index) => shown(figures[index], unit))]),
  );
}

/** Each target is `[what, measured, limit, unit]`. One whose scenario was not run is left out. */
export function targetTable(targets) {
  const shown = (value, unit) => `${value.toFixed(value < 20 ? 2 : 0)} ${unit}`;
  const row = ([what, measured, limit, unit]) => [
    what,
    `${limit} ${unit}`,
    shown(measured, unit),
    measured <= limit ? "met" : "**missed**",
  ];
  return table(
    ["Measure", "At most", "Measured", ""],
    targets.filter(([, measured]) => Number.isFinite(measured)).map(row),
  );
}

/** Each panel is `[title, [[name, samples], …]]`, drawn as bars with their spread. */
export function chart(panels) {
  const [left, span, row] = [235, 420, 22];
  let y = 12;
  const parts = panels.flatMap(([title, bars]) => {
    const scale = span / Math.max(...bars.flatMap(([, samples]) => samples));
    y += 26;
    const heading = `<text x="16" y="${y - 6}" font-weight="bold">${title}</text>`;
    const drawn = bars.map(([name, samples]) => {
      const [low, middle, high] = [Math.min(...samples), median(samples), Math.max(...samples)].map((value) =>
        Math.round(value * scale),
      );
      y += row;
      return `<text x="${left - 8}" y="${y - 7}" text-anchor="end">${name}</text>
<rect x="${left}" y="${y - 19}" width="${middle}" height="16" rx="2" fill="${name.startsWith("waypost") ? "#1f8a68" : "#b8bfbb"}"/>
<path d="M${left + low} ${y - 11}H${left + high}" stroke="#1e2422"/><text x="${left + high + 6}" y="${y - 7}">${median(samples).toFixed(0)}</text>`;
    });
    y += 6;
    return [heading, ...drawn];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 ${y + 8}" font-family="system-ui, sans-serif" font-size="13" fill="#1e2422">
<title>waypost beside its peers; shorter is better</title><rect width="100%" height="100%" fill="#fff"/>
${parts.join("\n")}
</svg>
`;
}
