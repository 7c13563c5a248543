export const PASSWORD = "correct horse";

/** A browser's worth of cookies, over a shop (`{ app }`) or an origin. Redirects are not followed. */
export class Client {
  /** `cookies` may be shared with a client of another shop. */
  constructor(target, cookies = new Map()) {
    this.target = target;
    this.cookies = cookies;
    this.origin = target.app ? "http://localhost" : new URL(target).origin;
  }

  /** Resolves to `{ status, headers, text, body }`, where `body` is the parsed JSON, if it is that. */
  async request(path, init = {}) {
    const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    const options = { redirect: "manual", ...init, headers: { ...(cookie && { Cookie: cookie }), ...init.headers } };
    const response = await (this.target.app?.request ?? fetch)(this.origin + path, options);
    const { status, headers } = response;
    for (const line of headers.getSetCookie()) {
      const [, name, value] = line.match(/^([^=]+)=([^;]*)/);
      if (/Max-Age=0\b/.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    const text = await response.text();
    return {
      status,
      headers,
      text,
      body: headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : undefined,
    };
  }

  send(method, path, json, headers = {}) {
    const body = JSON.stringify(json);
    return this.request(path, { method, body, headers: { "Content-Type": "application/json", ...headers } });
  }

  get = (path, headers) => this.request(path, { headers });
  post = (path, json, headers) => this.send("POST", path, json, headers);
  patch = (path, json, headers) => this.send("PATCH", path, json, headers);
  delete = (path, headers) => this.request(path, { method: "DELETE", headers });

  /** Posts a form as one of the shop's own pages would. */
  form(path, fields = {}, headers = {}) {
    const body = new URLSearchParams(fields);
    return this.request(path, { method: "POST", body, headers: { Origin: this.origin, ...headers } });
  }

  register = (username, password = PASSWORD) => this.post("/api/register", { username, password });
  login = (username, password = PASSWORD) => this.post("/api/login", { username, password });
  logout = () => this.post("/api/logout");
}
