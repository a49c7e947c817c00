// The sets of rules that are measured, and the requests that are made of them.

import { asSent, readMdn } from "../support/mdn.js";
import { sharedData } from "../support/site.js";

export const ORIGIN = "https://example.com";

/** Whole numbers below a bound, the same in every run. */
export function seeded(state) {
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

export function wordsFrom(random) {
  const letter = (letters) => letters[random(letters.length)];
  return (length) => Array.from({ length }, (_, at) => letter(at % 2 ? "aeiouy" : "bcdfghklmnprstvwx")).join("");
}

/** Like MDN's: sources of about 47 bytes and destinations of about 52, in deep shared folders, three sources to a page. */
export function generate(count) {
  const random = seeded(count);
  const word = wordsFrom(random);
  const sections = ["DOM", "Web/API", "JavaScript/Reference", "Web/CSS", "Mozilla/Add-ons/API", "Learn"];
  const moves = new Map();
  while (moves.size < count) {
    const folder = `X${word(7 + random(10))}`;
    const home = `/en-US/docs/Web/${sections[random(sections.length)]}/${folder}`;
    for (let pages = 1 + random(9); pages > 0; pages--) {
      const page = word(4 + random(14));
      for (let sources = 1 + random(5); sources > 0 && moves.size < count; sources--) {
        moves.set(
          `/en-US/docs/${sections[random(sections.length)]}/${folder}${"/._"[random(3)]}${page}`,
          `${home}/${page}_`,
        );
      }
    }
  }
  return [...moves];
}

const spread = (items, most) => items.filter((_, index) => (index * most) % items.length < most);

function shuffled(items, random = seeded(1)) {
  return items
    .map((item) => [random(2 ** 30), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

/** A tenth of the moves are made gone, and some patterns are added. A request is `[url, status, location]`. */
function scenario(name, moves, patterns = 20) {
  const exact = moves.map(([source, destination], index) => ({
    source: asSent(source),
    ...(index % 10 === 9 ? { status: 410 } : { destination: destination.replace(/[{}]/g, encodeURIComponent) }),
  }));
  const blogs = Array.from({ length: patterns }, (_, n) => n);
  // Only URLs that every contender reads alike are timed.
  const plain = exact.filter(({ source, destination = "/" }) => /^[\w/.-]+$/.test(source + destination));
  const asked = (isWanted) => shuffled(spread(plain.filter(isWanted), 50_000));
  const loads = {
    redirect: asked((rule) => rule.destination).map((rule) => [ORIGIN + rule.source, 301, rule.destination]),
    gone: asked((rule) => !rule.destination).map((rule) => [ORIGIN + rule.source, 410]),
    pattern: shuffled(blogs).map((n) => [`${ORIGIN}/blog-${n}/2019/post-${n}`, 301, `/posts/${n}/post-${n}`]),
    // More URLs than an isolate caches, so that each is decided in full.
    unseen: Array.from({ length: 20_000 }, (_, n) => [
      `${ORIGIN}/blog-${n % patterns}/2019/post-${n}`,
      301,
      `/posts/${n % patterns}/post-${n}`,
    ]),
    pass: Array.from({ length: 200 }, (_, n) => [`${ORIGIN}/pages/page-${n}`, 200]),
  };
  const shares = ["pass", "pass", "pass", "pass", "pass", "pass", "redirect", "redirect", "gone", "pattern"];
  loads.mix = Array.from({ length: 20_000 }, (_, n) => {
    const load = loads[shares[n % shares.length]];
    return load[Math.floor(n / shares.length) % load.length];
  });
  const rules = [
    ...exact,
    ...blogs.map((n) => ({ source: `/blog-${n}/{year}/{slug}`, destination: `/posts/${n}/{slug}` })),
  ];
  return { name, rules, loads, files: loads.pass.map(([url]) => `${url.slice(ORIGIN.length + 1)}.html`) };
}

const mdn = sharedData("mdn/en-us.txt");

export const scenarios = {
  small: () => scenario("100 rules", generate(100)),
  mdn: () =>
    mdn.skip ? scenario("17,397 generated rules", generate(17_397)) : scenario("MDN's 17,397 rules", readMdn(mdn.path)),
  large: () => scenario("100,000 rules", generate(100_000)),
  huge: () => scenario("1,000,000 rules", generate(1_000_000)),
  most: () => scenario("2,000,000 rules", generate(2_000_000 - 20)),
  patterns: () => scenario("10,000 patterns", generate(100), 10_000),
};
