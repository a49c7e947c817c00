// Stands in for the asset binding, with the headers that the real one sends.

const BODY = "<!doctype html><title>A page</title>";
const headers = new Headers({
  "content-type": "text/html; charset=utf-8",
  "cache-control": "public, max-age=0, must-revalidate",
  etag: '"5d41402abc4b2a76b9719d911017c592"',
  "cf-cache-status": "HIT",
});

export default { fetch: () => new Response(BODY, { headers }) };
