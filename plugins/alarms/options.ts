import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import { checkKeys, ConfigError, type Duration, toMillis } from "../../mod.ts";
import type { Alarm, AlarmRule } from "./alarm.ts";
import { type Limits, RULE_NAMES, RULES } from "./rules.ts";

/** When one rule fires. What is left out keeps the rule's default. */
export interface RuleOptions {
  /** It fires from this value up: a ratio up to 1 for `busy` and `queueFill`, else a count. */
  threshold?: number | undefined;
  /** How far back the value looks. */
  window?: Duration | undefined;
  /** The least time between two alarms of this rule for one pool. One that still fires is then repeated. */
  silence?: Duration | undefined;
  /** Whether to say when the value is under the threshold again. */
  recovery?: boolean | undefined;
}

/** Options by rule. `false` turns a rule off, and `true` on. */
export type AlarmRules = { [Rule in AlarmRule]?: RuleOptions | boolean | undefined };

/** Where alarms are posted, as JSON. */
export interface WebhookOptions {
  /** An http or https address. Only its origin is ever shown. */
  url: string;
  /** Sent with each request. */
  headers?: Record<string, string> | undefined;
  /** How long one request may take. Defaults to 5 seconds. */
  timeout?: Duration | undefined;
  /** How many alarms may wait; beyond that the oldest is dropped. Defaults to 100. */
  queueCapacity?: number | undefined;
}

/** What the alarms plugin is made with. */
export interface AlarmsOptions {
  /** For every pool. Each rule is on unless it is turned off. */
  rules?: AlarmRules | undefined;
  /** By pool name, over `rules`. `false` leaves a pool unwatched. */
  pools?: Record<string, AlarmRules | boolean> | undefined;
  /** How often the pools are read. Defaults to one second. */
  interval?: Duration | undefined;
  /** How many alarms `recent` keeps. Defaults to 100. */
  history?: number | undefined;
  /** Whether alarms go to `console.warn`. Defaults to true. */
  log?: boolean | undefined;
  /** Gets each alarm. What it throws goes to the runtime's `onError`. */
  notify?: ((alarm: Alarm) => unknown) | undefined;
  /** Gets each alarm. `false` turns off a webhook that the code has set. */
  webhook?: string | WebhookOptions | false | undefined;
}

export interface Target {
  readonly url: string;
  readonly headers: [string, string][];
  readonly timeout: number;
  readonly queueCapacity: number;
}

type RuleSet = Readonly<Record<AlarmRule, Limits & { readonly on: boolean }>>;
type Loose = Readonly<Record<string, unknown>>;

/** {@linkcode AlarmsOptions}, checked and complete. */
export interface Config {
  readonly rules: RuleSet;
  readonly pools: ReadonlyMap<string, RuleSet>;
  readonly interval: number;
  readonly history: number;
  readonly log: boolean;
  readonly notify: AlarmsOptions["notify"];
  readonly webhook: Target | undefined;
}

const HIDDEN = "…";
const isObject = (value: unknown): value is Loose =>
  typeof value === "object" && value !== null && !Array.isArray(value);

// The environment has only text.
const unquote = (value: unknown): unknown =>
  typeof value === "string" && /^(true|false|(0|[1-9]\d*)(\.\d+)?)$/.test(value) ? JSON.parse(value) : value;

function object(path: string, value: unknown, keys?: readonly string[]): Loose {
  if (!isObject(value)) throw new ConfigError(path, HIDDEN, "expected an object");
  try {
    if (keys !== undefined) checkKeys(path, value, keys);
  } catch (error) {
    throw (error as ConfigError).under(path);
  }
  return value;
}

function flag(key: string, given: unknown): boolean {
  const value = unquote(given);
  if (typeof value === "boolean") return value;
  throw new ConfigError(key, given, "expected true or false");
}

function count(key: string, given: unknown): number {
  const value = unquote(given);
  if (typeof value === "number" && Number.isInteger(value) && value >= 1 && value < 2 ** 31) return value;
  throw new ConfigError(key, given, `expected a whole number from 1 to ${2 ** 31 - 1}`);
}

function ratio(key: string, given: unknown): number {
  const value = unquote(given);
  if (typeof value === "number" && value > 0 && value <= 1) return value;
  throw new ConfigError(key, given, "expected a ratio above 0 and up to 1, such as 0.8");
}

function span(key: string, given: unknown, least = 1): number {
  const millis = toMillis(unquote(given) as Duration, key);
  if (millis >= least && millis <= Number.MAX_SAFE_INTEGER) return millis;
  throw new ConfigError(key, given, `expected a finite duration of at least ${least} ms`);
}

function layRules(base: RuleSet, path: string, given: unknown): RuleSet {
  if (given === undefined) return base;
  const all = unquote(given);
  const patches = typeof all === "boolean" ? undefined : object(path, given, RULE_NAMES);
  const rules = { ...base };
  for (const name of RULE_NAMES) {
    const patch = patches === undefined ? all : unquote(patches[name]);
    if (typeof patch === "boolean") rules[name] = { ...base[name], on: patch };
    else if (patch !== undefined) {
      const key = `${path}.${name}`;
      const options = object(key, patch, ["threshold", "window", "silence", "recovery"]);
      const old = base[name];
      rules[name] = {
        on: true,
        threshold: (RULES[name].over === "mean" ? ratio : count)(
          `${key}.threshold`,
          options.threshold ?? old.threshold,
        ),
        window: span(`${key}.window`, options.window ?? old.window),
        silence: span(`${key}.silence`, options.silence ?? old.silence, 0),
        recovery: flag(`${key}.recovery`, options.recovery ?? old.recovery),
      };
    }
  }
  return rules;
}

/** A new address inherits nothing, so that headers meant for one receiver never reach another. */
function layWebhook(base: Loose | undefined, given: unknown): Loose | undefined {
  if (given === undefined) return base;
  if (given === null || unquote(given) === false) return undefined;
  if (typeof given === "string") return { url: given };
  const options = object("webhook", given, ["url", "headers", "timeout", "queueCapacity"]);
  return options.url === undefined ? { ...base, ...options } : options;
}

function readWebhook(options: Loose): Target {
  const url = typeof options.url === "string" ? URL.parse(options.url) : null;
  if (url === null || !/^https?:$/.test(url.protocol)) {
    throw new ConfigError("webhook.url", HIDDEN, "expected an http or https address");
  }
  const headers = new Headers({ "Content-Type": "application/json" });
  if (url.username !== "" || url.password !== "") {
    const credentials = Buffer.from(unescape(`${url.username}:${url.password}`));
    headers.set("Authorization", `Basic ${credentials.toString("base64")}`);
    url.username = url.password = "";
  }
  for (const [name, value] of Object.entries(object("webhook.headers", options.headers ?? {}))) {
    const bad = new ConfigError(`webhook.headers.${name}`, HIDDEN, "expected a header's name and one line of text");
    if (typeof value !== "string") throw bad;
    try {
      headers.set(name, value);
    } catch {
      throw bad;
    }
  }
  return {
    url: url.href,
    headers: [...headers],
    timeout: span("webhook.timeout", options.timeout ?? 5000),
    queueCapacity: count("webhook.queueCapacity", options.queueCapacity ?? 100),
  };
}

const DEFAULT_RULES = Object.fromEntries(RULE_NAMES.map((name) => [name, { ...RULES[name].defaults, on: true }]));

/** Checks each layer and lays it over those before. A pool's own rules lie over the general ones of every layer. */
export function readConfig(...given: unknown[]): Config {
  for (const layer of given) {
    const keys = ["rules", "pools", "interval", "history", "log", "notify", "webhook"];
    checkKeys("alarms options", object("options", layer), keys);
  }
  const layers = given as Loose[];
  const last = (key: string): unknown => layers.findLast((layer) => layer[key] !== undefined)?.[key];
  const rules = layers.reduce<RuleSet>((base, { rules }) => layRules(base, "rules", rules), DEFAULT_RULES as RuleSet);
  const pools = new Map<string, RuleSet>();
  for (const [name, own] of layers.flatMap((layer) => Object.entries(object("pools", layer.pools ?? {})))) {
    pools.set(name, unquote(own) === true ? rules : layRules(pools.get(name) ?? rules, `pools.${name}`, own));
  }
  const notify = last("notify");
  if (notify !== undefined && typeof notify !== "function") {
    throw new ConfigError("notify", HIDDEN, "expected a function");
  }
  const webhook = layers.reduce<Loose | undefined>((base, layer) => layWebhook(base, layer.webhook), undefined);
  return {
    rules,
    pools,
    interval: span("interval", last("interval") ?? 1000),
    history: count("history", last("history") ?? 100),
    log: flag("log", last("log") ?? true),
    notify: notify as Config["notify"],
    webhook: webhook && readWebhook(webhook),
  };
}
