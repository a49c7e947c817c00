// The measurements of start-up, of CPU under load, and of the command line.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { send } from "../support/http.js";
import { binary, write } from "../support/site.js";
import { forEach } from "../support/workerd.js";
import { kilobytes, launch, underLoad } from "./process.js";

/** The seconds of the core that each contender gets to warm up, and then to be measured. */
const [WARM_UP, MEASURED] = [2, 4];
const STARTS_IN_A_ROUND = 10;

export const say = (text) => console.error(`==> ${text}`);

const firstUrl = ({ scenario }) => Object.values(scenario.loads)[0][0][0];

/** Starts each contender by turns, and fills its `start`. */
export async function timeStarts(entries, rounds) {
  for (let turn = 0; turn <= rounds * STARTS_IN_A_ROUND; turn++) {
    for (const entry of entries) {
      const server = await launch(entry, firstUrl(entry));
      entry.start.push(server.startMs);
      entry.memoryAtStart = server.megabytes();
      await server.stop();
    }
  }
}

/** `entries` are contenders, each with its `scenario`. Their `samples` are filled, and they gain `memory`. */
export async function race(entries, { rounds, loads, headers }) {
  for (let round = 0; round < rounds; round++) {
    say(`Round ${round + 1} of ${rounds}`);
    for (const load of loads) {
      const entered = entries.filter((entry) => (entry.loads ?? Object.keys(entry.scenario.loads)).includes(load));
      await heat(entered, load, headers);
    }
  }
}

/** Puts new processes under one load, all at once on one core. A shared machine's speed drifts, and so hits all alike. */
async function heat(entries, load, headers) {
  const runners = [];
  for (const entry of entries) {
    const requests = entry.scenario.loads[load];
    write(entry.folder, `${load}.txt`, requests.map(([url]) => url).join("\n"));
    const server = await launch(entry, firstUrl(entry));
    await checkAnswers(entry, server, requests.slice(0, 2000), headers);
    runners.push({ entry, server, run: (seconds) => underLoad(server, join(entry.folder, `${load}.txt`), seconds) });
  }
  const together = (seconds) => Promise.all(runners.map(({ run }) => run(seconds * runners.length)));
  await together(WARM_UP);
  const results = await together(MEASURED);
  for (const [index, { entry, server, run }] of runners.entries()) {
    // Latency is taken alone, since the others would add their turns to it.
    const { p99 } = await run(1);
    entry.samples[load] ??= [];
    entry.samples[load].push({ cpu: results[index].cpu, p99 });
    entry.memory = server.megabytes();
    await server.stop();
  }
}

function checkAnswers({ name, isConstant }, server, requests, headers) {
  return forEach(requests, async ([url, status, location]) => {
    const answer = await send(server.port, url);
    assert.deepEqual(
      [answer.status, answer.headers.location],
      [status, isConstant ? "/new" : location],
      `${name}: ${url}`,
    );
    for (const header of Object.keys(headers)) assert.ok(answer.headers[header], `${name}: no ${header}`);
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
