// The Worker's entry, written out by `waypost build`. It loads the engine and the table, and does
// for the engine the few chores that would cost it a crossing each. It decides nothing.

import engineModule from "./engine.wasm";
import table from "./site.bin";

/** @typedef {[name: string, value?: string][]} Edits A name without a value is removed. */

/** The functions that src/host.rs declares. */
const host = {
  /** @type {(table: Uint8Array, start: number, into: Uint8Array) => void} */
  copy: (table, start, into) => into.set(table.subarray(start, start + into.length)),

  /** @type {(response: Response) => Response} */
  editable: (response) => new Response(response.body, response),

  /** @type {(body: string, init: ResponseInit) => (error: unknown) => Response} */
  failure: (body, init) => (error) => {
    console.error(JSON.stringify({ event: "error", error: String(error) }));
    return new Response(body, init);
  },

  /**
   * @param {Edits} success
   * @param {Edits} other
   * @param {number | undefined} status
   * @param {(error: unknown) => Response} fail
   * @returns {(binding: { fetch: typeof fetch }, request: Request) => Promise<Response>}
   */
  relay(success, other, status, fail) {
    /** @type {(response: Response) => Response} */
    const edit = (response) => {
      const own = response.status;
      const edited = new Response(response.body, status ? { status, headers: response.headers } : response);
      const { headers } = edited;
      for (const [name, value] of own === 200 || own === 304 ? success : other) {
        if (value === undefined) headers.delete(name);
        else headers.set(name, value);
      }
      return edited;
    };
    return (binding, request) => binding.fetch(request).then(edit, fail);
  },
};

/** A new instance, with memory of its own. `bindings` is wasm-bindgen's glue, appended below. */
function start() {
  const engine = bindings(host);
  engine.initSync({ module: engineModule });
  engine.start(new Uint8Array(table));
  return engine;
}

let engine = start();

export default {
  /** @type {(request: Request, env: object) => Response | Promise<Response>} */
  fetch(request, env) {
    try {
      return engine.respond(request, env, request.url, request.method);
    } catch (trap) {
      // After a trap, nothing in the old instance's memory can be trusted.
      engine = start();
      return engine.fail(trap);
    }
  },
};
