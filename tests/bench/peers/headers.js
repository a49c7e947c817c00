// The floor of a pass-through: no rule is looked for and no validator is read. It only sets the headers.

import HEADERS from "./headers.json";

const PAIRS = Object.entries(HEADERS);

function withHeaders(asset) {
  const response = new Response(asset.body, asset);
  const { headers } = response;
  for (const [name, value] of PAIRS) headers.set(name, value);
  return response;
}

export default {
  fetch: ({ url, method, headers }, env) =>
    env.ASSETS.fetch(url, { method, headers, redirect: "manual" }).then(withHeaders),
};
