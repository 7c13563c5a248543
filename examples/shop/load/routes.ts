import { type Context, Hono } from "hono";
import { html } from "hono/html";
import { type Html, layout } from "../web/layout.ts";
import { type Crowd, SECONDS } from "./crowd.ts";

/** The load switch. */
export function loadRoutes(crowd: Crowd): Hono {
  const flip = (action: "start" | "stop") => (c: Context) => {
    crowd[action]();
    return c.redirect("/load", 303);
  };
  return new Hono()
    .get("/load", (c) => c.html(loadPage(crowd)))
    .get("/api/load", (c) => c.json({ on: crowd.present, rate: crowd.rate }))
    .post("/load/start", flip("start"))
    .post("/load/stop", flip("stop"));
}

function loadPage({ present, rate }: Crowd): Html {
  return layout(
    "Load switch",
    html`
      <h1>The load is ${present ? "on" : "off"}</h1>
      <p class="muted">It sends ${rate} shoppers a second, and stops by itself after ${SECONDS} seconds.</p>
      <form method="post" action="/load/${present ? "stop" : "start"}">
        <button>${present ? "Stop" : "Start"} the load</button>
      </form>
      <ol>
        <li>Open the <a href="/admin" target="_blank">dashboard</a> with the token that the shop printed.</li>
        <li>Start the load. It needs about 33 workers, and the pool <code>product</code> has a core of 20.</li>
        <li>Watch the queue and the wait climb: a pool grows past its core only once its queue is full.</li>
        <li>Set <b>Core size</b> to 60 and press <b>Try for 10 min</b>. The queue drains.</li>
        <li>Look at the pool <code>catalogue</code>, which the autoscale plugin has resized for you.</li>
      </ol>
    `,
  );
}
