// The Worker that a careful person would write in JavaScript.

import HEADERS from "./headers.json";
import rules from "./redirects.json";

const PAIRS = Object.entries(HEADERS);
const CACHED = { ...HEADERS, "cache-control": "public, max-age=3600" };

const exact = new Map();
const patterns = [];
for (const rule of rules) {
  if (!rule.source.includes("{")) exact.set(rule.source, rule);
  else patterns.push([new RegExp(`^${rule.source.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`), rule.destination]);
}

function find(path) {
  const rule = exact.get(path);
  if (rule) return rule;
  for (const [pattern, destination] of patterns) {
    const groups = pattern.exec(path)?.groups;
    if (groups) return { destination: destination.replace(/\{(\w+)\}/g, (_, name) => groups[name]) };
  }
}

export default {
  async fetch(request, env) {
    const url = new URL(request.url);
    const rule = find(url.pathname);
    if (rule?.destination) {
      return new Response(null, { status: 301, headers: { ...CACHED, location: rule.destination + url.search } });
    }
    if (rule) return new Response("Gone", { status: 410, headers: CACHED });
    const asset = await env.ASSETS.fetch(request);
    const response = new Response(asset.body, asset);
    for (const [name, value] of PAIRS) response.headers.set(name, value);
    return response;
  },
};
