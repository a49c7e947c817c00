// The floor of a redirect: nothing is read, and nothing is built but the response.

import HEADERS from "./headers.json";

const init = {
  status: 301,
  headers: new Headers({ ...HEADERS, "cache-control": "public, max-age=3600", location: "/new" }),
};

export default { fetch: () => new Response(null, init) };
