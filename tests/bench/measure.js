// The measurements. Each returns its samples; rounds are interleaved, so that drift hits all alike.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { send } from "../support/http.js";
import { binary, write } from "../support/site.js";
import { forEach } from "../support/workerd.js";
import { burst, kilobytes, launch } from "./process.js";

/** Short runs in each round, taken by turns with those of all other contenders. */
const BURSTS = 3;
/** Those before them, for the compilers. */
const WARM_UPS = 2;

export const say = (text) => console.error(`==> ${text}`);

/** `entries` are contenders, each with its `scenario`. Their `start` and `samples` are filled, and they gain `memory`. */
export async function race(entries, { rounds, loads: wanted, headers }) {
  const firstUrl = ({ scenario }) => Object.values(scenario.loads)[0][0][0];
  for (let round = 0; round < 2 * rounds + 1; round++) {
    for (const entry of entries) {
      const server = await launch(entry, firstUrl(entry));
      entry.start.push(server.startMs);
      await server.stop();
    }
  }

  const heats = wanted.flatMap((load) =>
    entries
      .filter((entry) => (entry.loads ?? Object.keys(entry.scenario.loads)).includes(load))
      .map((entry) => ({ entry, load, sent: 0 })),
  );
  for (let round = 0; round < rounds; round++) {
    say(`Round ${round + 1} of ${rounds}`);
    // New processes each time: two of the same Worker can differ by a fifth for as long as they live.
    for (const entry of round % 2 ? entries : entries.toReversed()) {
      entry.server = await launch(entry, firstUrl(entry));
      entry.memoryAtStart = entry.server.megabytes();
    }
    for (const { entry, load } of round === 0 ? heats : [])
      await checkAnswers(entry, entry.scenario.loads[load].slice(0, 2000), headers);

    const bursts = new Map(heats.map((heat) => [heat, []]));
    for (let pass = 0; pass < WARM_UPS + BURSTS; pass++) {
      for (const heat of pass % 2 ? heats : heats.toReversed()) bursts.get(heat).push(nextBurst(heat));
    }
    for (const [{ entry, load }, all] of bursts) {
      const total = (field) => all.slice(WARM_UPS).reduce((sum, one) => sum + one[field], 0);
      entry.samples[load] ??= [];
      entry.samples[load].push({ cpu: total("microseconds") / total("requests"), p99: total("p99") / BURSTS });
    }
    for (const entry of entries) {
      entry.memory = entry.server.megabytes();
      await entry.server.stop();
    }
  }
}

/** Goes on through the load's URLs from where the last burst stopped. */
function nextBurst(heat) {
  const { folder, server, scenario } = heat.entry;
  const requests = scenario.loads[heat.load];
  write(
    folder,
    "urls.txt",
    Array.from({ length: 5000 }, (_, n) => requests[(heat.sent + n) % requests.length][0]).join("\n"),
  );
  const result = burst(server, join(folder, "urls.txt"));
  heat.sent += result.requests;
  return result;
}

function checkAnswers({ name, server, isConstant, isBare }, requests, headers) {
  return forEach(requests, async ([url, status, location]) => {
    const answer = await send(server.port, url);
    assert.deepEqual(
      [answer.status, answer.headers.location],
      [status, isConstant ? "/new" : location],
      `${name}: ${url}`,
    );
    for (const header of isBare ? [] : Object.keys(headers)) assert.ok(answer.headers[header], `${name}: no ${header}`);
  });
}

/** The wall time and peak memory of a command, from a site with no earlier build. */
export async function timeCommand(site, command) {
  rmSync(join(site.folder, ".waypost/site.bin"), { force: true });
  const began = performance.now();
  const child = spawn(binary, [command], { cwd: site.folder, stdio: "ignore" });
  let peak = 0;
  const watch = setInterval(() => {
    if (child.exitCode === null) peak = Math.max(peak, kilobytes(child.pid, "VmHWM"));
  }, 10);
  const [code] = await once(child, "exit");
  clearInterval(watch);
  assert.equal(code, 0);
  return { seconds: (performance.now() - began) / 1000, megabytes: peak / 1024 };
}

/** Sends `total` requests, one in eight of them odd, and checks each answer. Returns the memory after each tenth. */
export async function soak(contender, { loads }, total) {
  const server = await launch(contender, loads.redirect[0][0]);
  const long = "a".repeat(16_000);
  const odd = [
    ([url]) => [`${url}%`, 200],
    ([url]) => [`${url}/%FF%zz%E0%A4%00`, 200],
    ([url]) => [`${url}/${long}`, 200],
    ([url]) => [`${url}/${long}${long}`, 414],
    ([url]) => [`${url}${"/a".repeat(7000)}`, 200],
    ([url, , to]) => [`${url}?${"a=%&".repeat(3000)}b`, 301, `${to}?${"a=%&".repeat(3000)}b`],
    ([url, , to]) => [`${url}/`.replace(/\/docs\//, "/DOCS/"), 301, to],
    ...["POST", "PROPFIND", "DELETE", "PURGE"].map((method) => ([url, , to]) => [url, 308, to, method]),
  ];
  const requestAt = (n) =>
    n % 8 ? loads.mix[n % loads.mix.length] : odd[(n / 8) % odd.length](loads.redirect[n % loads.redirect.length]);
  const memory = [];
  for (let tenth = 0; tenth < 10; tenth++) {
    await forEach(Array(total / 10).keys(), async (n) => {
      const [url, status, location, method] = requestAt((tenth * total) / 10 + n);
      const answer = await send(server.port, url, method);
      assert.deepEqual([answer.status, answer.headers.location], [status, location], url.slice(0, 200));
    });
    memory.push(server.megabytes());
    say(`Soak ${tenth + 1} of 10: ${memory.at(-1).toFixed(0)} MB`);
  }
  await server.stop();
  return memory;
}
