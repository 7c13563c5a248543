import type { Context } from "hono";
import { html } from "hono/html";
import { SCRIPT, STYLES } from "./page_assets.ts";

const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

const ICON = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">' +
  '<path d="M3 1v14M8 1v14M13 1v14M1 8h14" stroke="#7c5cdb" stroke-width="2"/></svg>';

const ASSETS = new Map<string, readonly [type: string, body: string]>([
  ["/dashboard.js", ["text/javascript", SCRIPT]],
  ["/dashboard.css", ["text/css", STYLES]],
  ["/dashboard.svg", ["image/svg+xml", ICON]],
]);

/** Whether a request is for the dashboard's own files, which hold no data. */
export function isPage(method: string, path: string): boolean {
  return ["GET", "HEAD"].includes(method) && (path === "/" || path === "/dashboard" || ASSETS.has(path));
}

/** @param hasLogin The host has an `auth` middleware, which the page can send people through. */
export function page(c: Context, url: URL, hasLogin: boolean): Response {
  // Links are relative, so that they survive a proxy that rewrites the path.
  const leaf = url.pathname === "/" ? c.req.url.split("?")[0]!.split("/").at(-1) : "";
  const root = leaf ? `./${leaf}/` : "./";
  const [type, body] = ASSETS.get(url.pathname) ?? ["text/html", shell(root, hasLogin)];
  return new Response(body, {
    headers: { "Content-Type": `${type}; charset=utf-8`, "Content-Security-Policy": POLICY },
  });
}

function shell(root: string, hasLogin: boolean): string {
  return String(html`
    <!DOCTYPE html>
    <html lang="en" data-login="${String(hasLogin)}">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Heddle</title>
        <link rel="icon" href="${root}dashboard.svg">
        <link rel="stylesheet" href="${root}dashboard.css">
        <script type="module" src="${root}dashboard.js"></script>
      </head>
      <body>
        <noscript>The dashboard needs JavaScript.</noscript>
      </body>
    </html>
  `);
}
