// A site of 10,000 pages of 50 KB, shaped like generated docs: a long menu, prose, code, and inline scripts.

import { makeSite, write } from "../support/site.js";
import { ORIGIN, seeded, wordsFrom } from "./rules.js";

const COUNT = 10_000;
const SIZE = 50_000;
const pathOf = (n) => `/docs/part-${n % 100}/page-${n}`;

export function manyPages() {
  const random = seeded(7);
  const word = wordsFrom(random);
  const prose = (words) => Array.from({ length: words }, () => word(2 + random(8))).join(" ");
  const blocks = Array.from({ length: 500 }, (_, n) =>
    n % 4
      ? `<p>${prose(40)} <a href="${pathOf(random(COUNT))}">${prose(3)}</a> &amp; <em>${prose(2)}</em> ${prose(30)}</p>\n`
      : `<h2 id="${word(12)}">${prose(4)}</h2><pre><code>${`<span class="token keyword">${word(5)}</span> `.repeat(12)}</code></pre>\n`,
  );
  const menu = Array.from(
    { length: 100 },
    (_, n) => `<li class="menu-item"><a href="${pathOf(n)}">${prose(3)}</a></li>`,
  ).join("");
  const { directory } = makeSite();
  for (let n = 0; n < COUNT; n++) {
    let html = `<!doctype html><title>${prose(5)}</title><style>body{margin:0}</style><script>theme()</script><nav><ul>${menu}</ul></nav>`;
    html += `<script>data(${n}, "${prose(60).repeat(10)}")</script><main style="display:block">`;
    while (html.length < SIZE) html += blocks[random(blocks.length)];
    write(directory, `${pathOf(n)}.html`, html);
  }
  const pass = Array.from({ length: COUNT }, (_, n) => [ORIGIN + pathOf((n * 7919) % COUNT), 200]);
  return { directory, pathOf, loads: { pass } };
}
