// The Worker's entry, written out by `waypost build`. It loads the engine and the table, and does
// for the engine the few chores that would cost it a crossing each. It decides nothing.

import engineModule from "./engine.wasm";
import table from "./site.bin";

/** @type {(text: string) => [name: string, value: string | null][]} */
const parseEdits = (text) => [...text.matchAll(/(.+)\n(?:=(.*))?\n/g)].map(([, name, value]) => [name, value ?? null]);

/** The functions that src/host.rs declares. */
const host = {
  /** @type {(table: Uint8Array, start: number, into: Uint8Array) => void} */
  copy: (table, start, into) => into.set(table.subarray(start, start + into.length)),

  /** @type {(init: { headers: Headers }, location: number[]) => Response} */
  redirect(init, location) {
    init.headers.set("Location", String.fromCharCode.apply(null, location));
    return new Response(null, init);
  },

  /** @type {(response: Response) => Response} */
  editable: (response) => new Response(response.body, response),

  /**
   * @param {string} success
   * @param {string | undefined} other
   * @param {number | undefined} status
   * @param {string} body
   * @param {ResponseInit} init
   * @returns {(binding: { fetch: typeof fetch }, request: Request) => Promise<Response>}
   */
  relay(success, other, status, body, init) {
    const onSuccess = parseEdits(success);
    const otherwise = other === undefined ? undefined : parseEdits(other);
    /** @type {(response: Response) => Response} */
    const edit = (response) => {
      const edited = new Response(response.body, status ? { status, headers: response.headers } : response);
      const { headers } = edited;
      for (const [name, value] of !otherwise || [200, 304].includes(response.status) ? onSuccess : otherwise) {
        if (value === null) headers.delete(name);
        else headers.set(name, value);
      }
      return edited;
    };
    /** @type {(error: unknown) => Response} */
    const fail = (error) => {
      console.error(JSON.stringify({ event: "error", error: String(error) }));
      return new Response(body, init);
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
  /** @type {(request: Request, env: { ENVIRONMENT?: unknown }) => Response | Promise<Response>} */
  fetch(request, env) {
    try {
      return engine.respond(request, env, request.url, request.method, String(env.ENVIRONMENT ?? ""));
    } catch (trap) {
      // After a trap, nothing in the old instance's memory can be trusted.
      engine = start();
      return engine.fail(trap);
    }
  },
};
