// MDN's redirects, read without waypost.

import { readFileSync } from "node:fs";

/** Pairs of source and destination, neither of them encoded. */
export const readMdn = (path) =>
  readFileSync(path, "utf8")
    .split("\n")
    .filter((line) => line.startsWith("/"))
    .map((line) => line.split("\t"));

/** A literal path as a browser sends it. */
export const asSent = (path) =>
  new URL(`https://example.com${path.replace(/[%?#\\]| $/g, encodeURIComponent)}`).pathname;
