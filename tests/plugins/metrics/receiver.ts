import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { BlockingQueue } from "../../../mod.ts";

/** An HTTP server on loopback that keeps what it is sent. */
export async function receiver(answer = (response) => response.end("{}")) {
  const requests = new BlockingQueue({ capacity: 1000 });
  const server = createServer(async (request, response) => {
    await requests.put({ path: request.url, headers: request.headers, body: await text(request) });
    answer(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    async [Symbol.asyncDispose]() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
