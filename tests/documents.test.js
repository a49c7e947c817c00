// Hand-written pages and other documents, in Chromium.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openTab } from "./support/chromium.js";
import { build, jsonLines, makeSite, waypost, write } from "./support/site.js";
import { serve } from "./support/workerd.js";

const TEAL = "rgb(0, 128, 128)";
const styleOf = (locator, property) => locator.evaluate((element, name) => getComputedStyle(element)[name], property);

async function open(t, described, options) {
  const site = build(makeSite(described));
  const server = await serve(t, site);
  return { site, ...(await openTab(t, { baseURL: server.url, ...options })) };
}

test("every kind of inline code runs", async (t) => {
  const html = `<!doctype html><script type="importmap">{"imports":{"m":"/m.js"}}</script>
    <script>window.ran = [];\r\n<!-- <script> </script> -->\r\n</script>
    <script type="module">import "m"; ran.push("module")</script>
    <script type="speculationrules">{"prefetch":[]}</script>
    <style></style><p id="attribute" style="color: &#116;eal">a</p>
    <button onclick="ran.push(&quot;handler&quot;)">b</button> <a href=" javascript:void ran.push('%C3%A9 url')">c</a>
    <svg><title>icon</title><style>rect &gt; a, rect { fill: teal }<![CDATA[ /* <b> */ ]]></style><rect width="9" height="9"/>
      <script>ran.push("svg" + (1 &lt; 2))</script><foreignObject><style>i::after { content: "&gt;" }</style></foreignObject><style/></svg>
    <template><style>b { color: teal }</style></template>
    <script>document.body.append(document.querySelector("template").content)</script>
    <iframe srcdoc="<script>parent.ran.push(&quot;srcdoc&quot;)</script><p style='color:teal'>"></iframe>`;
  const { page, violations } = await open(t, { pages: { "index.html": html, "m.js": "" } });
  await page.goto("/");
  await page.click("button");
  await page.click("a");
  for (let tries = 0; tries < 200 && (await page.evaluate(() => ran.length)) < 5; tries++)
    await page.waitForTimeout(50);
  assert.deepEqual(await page.evaluate(() => ran.toSorted()), ["handler", "module", "srcdoc", "svgtrue", "é url"]);
  assert.deepEqual(
    [await styleOf(page.locator("#attribute"), "color"), await styleOf(page.locator("rect"), "fill")],
    [TEAL, TEAL],
  );
  assert.deepEqual(violations, []);
});

test("too many style attributes loosen those alone", async (t) => {
  const html = Array.from({ length: 500 }, (_, n) => `<i style="color: teal; order: ${n}">a</i>`).join("");
  const { page, violations } = await open(t, { pages: { "index.html": html } });
  const policy = (await page.goto("/")).headers()["content-security-policy"];
  assert.deepEqual(policy.match(/[\w-]+ [^;]*'unsafe-inline'/g), ["style-src-attr 'unsafe-inline'"]);
  assert.deepEqual([await styleOf(page.locator("i").last(), "color"), violations], [TEAL, []]);
});

test("an SVG shows its styles and runs no script", async (t) => {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" onload="window.ran = 1"><style>rect { fill: teal }</style>
    <rect style="stroke: teal" width="9" height="9"/><script>window.ran = 1</script><script href="/a.js"/></svg>`;
  const { page } = await open(t, { pages: { "a.svg": svg, "a.js": "window.ran = 1" } });
  await page.goto("/a.svg");
  const rect = page.locator("rect");
  assert.deepEqual(
    [await styleOf(rect, "fill"), await styleOf(rect, "stroke"), await page.evaluate(() => window.ran)],
    [TEAL, TEAL, undefined],
  );
});

test("XML shows with its stylesheet", async (t) => {
  const pages = {
    "feed.xml": '<?xml-stylesheet href="/feed.css"?><rss><title>Posts</title></rss>',
    "feed.css": "title { color: teal }",
    "sitemap.xml": '<?xml-stylesheet type="text/xsl" href="/map.xsl"?><urlset/>',
    "map.xsl": `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:template match="/">
      <html><style>h1 { color: teal }</style><body><h1>Map</h1></body></html></xsl:template></xsl:stylesheet>`,
  };
  // Chromium is phasing XSLT out; other browsers have it.
  const { page, violations } = await open(t, { pages }, { args: ["--enable-blink-features=XSLT"] });
  await page.goto("/feed.xml");
  assert.equal(await styleOf(page.locator("title"), "color"), TEAL);
  await page.goto("/sitemap.xml");
  assert.equal(await styleOf(page.getByText("Map", { exact: true }), "color"), TEAL);
  // The one handler on the page is in the banner by which Chromium says that XSLT is going.
  assert.deepEqual(
    violations.filter((text) => !text.includes("inline event handler")),
    [],
  );
});

test("a PDF shows in the browser's viewer", async (t) => {
  const { site, page, violations } = await open(t, { files: ["paper.pdf"] });
  await page.setContent('<body style="background: teal; print-color-adjust: exact; height: 100vh">');
  write(site.directory, "paper.pdf", await page.pdf({ printBackground: true }));
  await page.goto(`${(await serve(t, build(site))).url}/paper.pdf`);

  const reader = await page.context().newPage();
  const middlePixel = async (png) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(png)]));
    const canvas = new OffscreenCanvas(1, 1).getContext("2d");
    canvas.drawImage(image, 0, 0);
    return `rgb(${canvas.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ")})`;
  };
  let shown;
  for (let tries = 0; tries < 100 && shown !== TEAL; tries++) {
    await page.waitForTimeout(200);
    shown = await reader.evaluate(middlePixel, [
      ...(await page.screenshot({ clip: { x: 760, y: 400, width: 1, height: 1 } })),
    ]);
  }
  assert.deepEqual([shown, violations], [TEAL, []]);
});

test("`check` names the origins that the browser blocks, and its lines let them in", async (t) => {
  const pages = {
    "index.html": `<link rel=stylesheet href=/site.css><script src="https://js.example/a.js"></script><p>a</p>
      <img src="https://img.example/a.png"><iframe src="https://frame.example/"></iframe><video src="https://tv.example/a.mp4"></video>`,
    "site.css":
      '@import "https://css.example/a.css"; @font-face { font-family: a; src: url(https://font.example/a.woff2) } p { font-family: a }',
  };
  const visit = async (config) => {
    const { site, page, violations } = await open(t, { pages, config });
    await page.goto("/", { waitUntil: "networkidle" });
    return { violations, found: jsonLines(waypost(site, ["check", "--format", "json"]).stdout) };
  };
  const hosts = (texts) => [...new Set(texts.map((text) => text.match(/\w+\.example/)[0]))].sort();
  const { violations, found } = await visit(undefined);
  assert.equal(found.length, 6);
  assert.deepEqual(hosts(found.map(({ message }) => message)), hosts(violations));

  const lines = found.map(({ help }) => help.split("\n").at(-1));
  assert.deepEqual(await visit(`origin = "example.com"\n[csp.directives]\n${lines.join("\n")}`), {
    violations: [],
    found: [],
  });
});

test("the report of `diff` shows markup as text, and filters", async (t) => {
  const site = makeSite({ files: ["index.html"] });
  write(site.folder, "old.txt", "/\n/<img src=x onerror=alert(1)>\n/@@rows@@\n");
  assert.equal(waypost(site, ["diff", "old.txt", "--html", "report.html"]).status, 1);
  const { page } = await openTab(t);
  await page.setContent(readFileSync(join(site.folder, "report.html"), "utf8"));
  const shown = () => page.locator("tbody tr:visible td:nth-child(2)").allTextContents();
  assert.equal(await page.textContent("h1"), "2 of 3 URLs are lost");
  await page.fill("[type=search]", "IMG");
  assert.deepEqual(
    [await shown(), await page.locator("img").count()],
    [["https://example.com/<img src=x onerror=alert(1)>"], 0],
  );
  await page.fill("[type=search]", "");
  await page.uncheck("[value=lost]");
  assert.deepEqual(await shown(), ["https://example.com/"]);
});
