// What entry.js is joined with: two modules that wrangler bundles, and the generated glue.

declare module "*.wasm" {
  const compiled: WebAssembly.Module;
  export default compiled;
}

declare module "*.bin" {
  const bytes: ArrayBuffer;
  export default bytes;
}

/** The exports of src/lib.rs. */
declare function bindings(host: object): {
  initSync(options: { module: WebAssembly.Module }): void;
  start(table: Uint8Array): void;
  respond(
    request: Request,
    env: object,
    url: string,
    method: string,
    environment: string,
  ): Response | Promise<Response>;
  fail(error: unknown): Response;
};
