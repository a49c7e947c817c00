// Checks that bodies and WebSockets pass through the Worker as they come.

import assert from "node:assert/strict";

/** Posts to `/duplex`, which must echo, and sees each piece return before the next is sent. */
export async function expectStreamedEcho(worker) {
  const { readable, writable } = new TextEncoderStream();
  const writer = writable.getWriter();
  writer.write("one");
  const headers = { "accept-encoding": "identity" };
  const response = await worker.fetch("/duplex", { method: "POST", headers, body: readable, duplex: "half" });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  assert.equal((await reader.read()).value, "one");
  writer.write("two");
  assert.equal((await reader.read()).value, "two");
  writer.close();
  assert.ok((await reader.read()).done);
}

/** Opens `/socket`, which must echo, and sees a message return. */
export async function expectSocketEcho(worker) {
  const { status, webSocket } = await worker.fetch("/socket", { headers: { upgrade: "websocket" } });
  assert.equal(status, 101);
  const answer = new Promise((resolve) => webSocket.addEventListener("message", resolve));
  webSocket.accept();
  webSocket.send("hello");
  assert.equal((await answer).data, "echo hello");
  webSocket.close();
}
