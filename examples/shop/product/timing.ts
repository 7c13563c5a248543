import type { PoolStats, StepReport } from "heddle";
import { html } from "hono/html";
import type { Html } from "../web/layout.ts";
import type { Mode } from "./detail.ts";

/** How one request's steps went, and on what pool. */
export interface Timing {
  reports: StepReport[];
  mode: Mode;
  pool: PoolStats;
}

/** A `Server-Timing` header: `NAME` is a step's run time, and `NAME-wait` its time in the queue. */
export function serverTiming(reports: StepReport[]): string {
  const metric = (name: string, millis: number): string => `${name};dur=${Number(millis.toFixed(1))}`;
  return [
    ...reports.flatMap(({ name, waitTime, runTime }) => [metric(name, runTime), metric(`${name}-wait`, waitTime)]),
    metric("total", totalTime(reports)),
  ].join(", ");
}

/** Draws when each step waited and ran. */
export function waterfall({ reports, mode, pool }: Timing): Html {
  const total = totalTime(reports);
  const work = reports.reduce((sum, report) => sum + report.runTime, 0);
  const modeLink = (target: Mode, label: string): Html =>
    html`<a href="?mode=${target}" aria-current="${String(target === mode)}">${label}</a>`;

  return html`
    <section class="card waterfall">
      <header>
        <div>
          <h2>Loaded in ${ms(total)}</h2>
          <p class="muted">
            ${ms(work)} of work on the pool <code>${pool.name}</code> (core ${pool.coreSize}, max ${pool.maxSize})
          </p>
        </div>
        <nav class="choices" aria-label="Mode">
          ${modeLink("parallel", "Side by side")} ${modeLink("serial", "In series")}
        </nav>
      </header>
      <table>
        <thead>
          <tr>
            <th scope="col">Step</th>
            <td></td>
            <th scope="col"><i class="wait"></i> Wait</th>
            <th scope="col"><i class="run"></i> Run</th>
          </tr>
        </thead>
        <tbody>${reports.map((report) => row(report, total))}</tbody>
      </table>
    </section>
  `;
}

function row({ name, status, readyAt, waitTime, runTime }: StepReport, total: number): Html {
  const share = (millis: number): string => `${(total === 0 ? 0 : 100 * millis / total).toFixed(2)}%`;
  return html`
    <tr class="${status}">
      <th scope="row"><code>${name}</code>${status === "degraded" && " (fell back)"}</th>
      <td class="track">
        <div>
          <i class="wait" style="margin-left: ${share(readyAt)}; width: ${share(waitTime)}"></i>
          <i class="run" style="width: ${share(runTime)}"></i>
        </div>
      </td>
      <td>${ms(waitTime)}</td>
      <td>${ms(runTime)}</td>
    </tr>
  `;
}

function totalTime(reports: StepReport[]): number {
  return Math.max(...reports.map(({ readyAt, waitTime, runTime }) => readyAt + waitTime + runTime));
}

function ms(millis: number): string {
  return `${Math.round(millis)} ms`;
}
