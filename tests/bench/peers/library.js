// The npm package redirects-in-workers, with its limits raised and our headers added.

import HEADERS from "./headers.json";
import { generateRedirectsEvaluator } from "./library.mjs";
import text from "./redirects.txt";

const PAIRS = Object.entries(HEADERS);
const evaluate = generateRedirectsEvaluator(text, { maxLineLength: 16_384, maxStaticRules: 2e6, maxDynamicRules: 2e4 });

export default {
  async fetch(request, env) {
    const answer = (await evaluate(request, env.ASSETS)) ?? (await env.ASSETS.fetch(request));
    const response = new Response(answer.body, answer);
    for (const [name, value] of PAIRS) response.headers.set(name, value);
    return response;
  },
};
