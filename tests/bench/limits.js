// The measures that decide whether a site fits a plan's limits: the dearest requests, and the isolate's memory.

import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { send } from "../support/http.js";
import { makeSite, newFolder, write } from "../support/site.js";
import { forEach } from "../support/workerd.js";
import { launch, prepare } from "./process.js";
import { median } from "./report.js";
import { generate, ORIGIN } from "./rules.js";

/** The CPU of each request for `urlOf(0)`, `urlOf(1)` and so on in a new isolate, in ms. A slow Worker gets fewer. */
async function cpuOfEach(contender, urlOf, most) {
  const server = await launch(contender);
  const samples = [];
  for (let spent = 0; samples.length < most && spent < 3000; spent += samples.at(-1).all) {
    const [all, thread] = [server.cpuMicroseconds(), server.threadMicroseconds()];
    await send(server.port, urlOf(samples.length));
    samples.push({
      all: (server.cpuMicroseconds() - all) / 1000,
      thread: (server.threadMicroseconds() - thread) / 1000,
    });
  }
  await server.stop();
  return samples;
}

const ISOLATES = 5;

/**
 * What a kind of request costs the process as a rule, and as an isolate's first: on its own thread, and with V8's others.
 * Of several kinds, the dearest counts.
 */
export async function dearest(contender, kinds, requests) {
  const cost = { usual: 0, first: 0, firstInAll: 0 };
  for (const urlOf of kinds) {
    const isolates = [];
    while (isolates.length < ISOLATES) isolates.push(await cpuOfEach(contender, urlOf, requests));
    cost.usual = Math.max(cost.usual, median(isolates.flat().map(({ all }) => all)));
    cost.first = Math.max(cost.first, median(isolates.map(([first]) => first.thread)));
    cost.firstInAll = Math.max(cost.firstInAll, median(isolates.map(([first]) => first.all)));
  }
  return cost;
}

const numbers = Array.from({ length: 1000 }, (_, n) => n);

/** URLs of about 16 KB. Each is new, so that no answer comes from a cache. */
const long =
  (start, middle, end = "") =>
  (n) =>
    `${ORIGIN}${start}${n}x${middle.repeat(Math.floor(16_000 / middle.length))}${end}`;

/** `contenderFor` builds a site. */
export async function regexCosts(contenderFor) {
  const redirects = numbers.map((n) => ({ regex: `.*/${n}/([^/]+)/index\\.html`, destination: `/moved/${n}/{1}` }));
  const contender = prepare(contenderFor(makeSite({ redirects, files: ["index.html"] })));
  const everyNumber = `/${numbers.join("/")}`;
  const ordinary = [(n) => `${ORIGIN}/docs/guide/page-${n}`, (n) => `${ORIGIN}/docs/7/page-${n}/index.html`];
  const hard = [
    long("/", "/a"),
    long("/", "/%C3%A9"),
    long("/", "/%FF"),
    long("/", "/7", "/a/index.html"),
    long("/7/", "a", "/index.html"),
    long("/", everyNumber, "/a/b/index.html"),
    long("/", everyNumber, "/index.html"),
    (n) => `${ORIGIN}/${numbers.slice(0, 140).join("/")}/x/${n}x/index.html`,
  ];
  return { ordinary: await dearest(contender, ordinary, 200), worst: await dearest(contender, hard, 30) };
}

/** The dearest long URL where there is no regex: through a chain of 19 patterns, or with thousands of pairs in its query. */
export function longUrlCost(contenderFor) {
  const redirects = [
    ...numbers.slice(0, 19).map((n) => ({ source: `/step-${n}/{*rest}`, destination: `/step-${n + 1}/{rest}` })),
    ...numbers.map((n) => ({ source: `/view?id=${n}`, destination: `/posts/${n}` })),
  ];
  const contender = prepare(contenderFor(makeSite({ redirects, files: ["index.html"] })));
  const hard = [
    long("/step-0/", "/a"),
    long("/step-0/", "/%C3%A9"),
    long("/step-0/a?", "&a=b"),
    long("/view?id=7&", "&a"),
  ];
  return dearest(contender, hard, 30);
}

/** The dearest of a legacy host's sitemap and its first, middle and last parts, at 50,000 rules. */
export async function sitemapCost(contenderFor) {
  const redirects = generate(50_000).map(([source, destination]) => ({ source, destination }));
  const config = `origin = "${ORIGIN}"\nlegacy = [{ hosts = ["old.example"] }]`;
  const contender = prepare(contenderFor(makeSite({ config, redirects, files: ["index.html"] })));
  const index = "https://old.example/sitemap.xml";
  const server = await launch(contender, index);
  const { body } = await send(server.port, index, "GET", { withBody: true });
  await server.stop();
  const parts = [...body.matchAll(/<sitemap><loc>(.*?)<\/loc>/g)].map(([, url]) => url);
  const urls = new Set([index, parts[0], parts[parts.length >> 1], parts.at(-1)].filter(Boolean));
  return dearest(
    contender,
    [...urls].map((url) => () => url),
    20,
  );
}

/** The contender behind an entry that tells the size of its Wasm memory, which the inspector leaves out. */
function withWasmGauge({ folder: source, modules }) {
  const folder = newFolder();
  for (const name of modules) cpSync(join(source, name), join(folder, name));
  const spy = `WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
    construct: (Instance, parts) => (globalThis.instance = new Instance(...parts)),
  });`;
  const entry = `import "./spy.mjs";
    import worker from "./index.mjs";
    const bytes = () => globalThis.instance?.exports.memory.buffer.byteLength ?? 0;
    export default {
      fetch: (request, env) => (request.method === "REPORT" ? Response.json(bytes()) : worker.fetch(request, env)),
    };`;
  write(folder, "spy.mjs", spy);
  write(folder, "gauge.mjs", entry);
  return prepare({ folder, modules: ["gauge.mjs", "spy.mjs", ...modules] });
}

/** The MB in the Worker's isolate after it has answered `requests`: what the inspector reports, and Wasm memory. */
export async function isolateMegabytes(contender, requests) {
  const server = await launch(withWasmGauge(contender), requests[0][0], { inspect: true });
  await forEach(requests, ([url]) => send(server.port, url));
  const socket = new WebSocket(`ws://127.0.0.1:${server.inspectorPort}/main`);
  await once(socket, "open");
  socket.send(JSON.stringify({ id: 1, method: "Runtime.getHeapUsage" }));
  let reply;
  while (reply?.id !== 1) reply = JSON.parse((await once(socket, "message"))[0].data);
  socket.close();
  const wasm = await send(server.port, `${ORIGIN}/`, "REPORT", { withBody: true });
  await server.stop();
  const { usedSize, embedderHeapUsedSize, backingStorageSize } = reply.result;
  return (usedSize + embedderHeapUsedSize + backingStorageSize + Number(wasm.body)) / 2 ** 20;
}
