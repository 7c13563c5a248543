/**
 * The part of `bun:test` that the suite uses, over `node:test` and Jest's matchers. deno.json maps `bun:test` here, so
 * that the same test files run on Deno.
 *
 * @module
 */
import * as runner from "node:test";
import { format } from "node:util";
import { expect as jestExpect } from "expect";
import extendedMatchers from "jest-extended";

export { fn as mock, spyOn } from "jest-mock";

type Body = (...args: unknown[]) => unknown;
type Limit = number | { timeout?: number };
type Register = (name: string, body: Body, limit: Limit | undefined, skip: boolean) => void;

// Keep equal to `--timeout` in the `test` script.
let defaultTimeout = 20_000;

export function setDefaultTimeout(milliseconds: number): void {
  defaultTimeout = milliseconds;
}

function timeoutOf(limit: Limit | undefined): number {
  return (typeof limit === "number" ? limit : limit?.timeout) ?? defaultTimeout;
}

/** Fills in the `%s`, `%p`, `%#` and `$field` placeholders of an `each` title. */
function titleOf(template: string, args: unknown[], index: number): string {
  const unused = [...args];
  return template.replace(/%[sdifjop#%]|\$(\w+)/g, (placeholder, field) => {
    if (field) return field in Object(args[0]) ? format("%s", Object(args[0])[field]) : placeholder;
    if (placeholder === "%%") return "%";
    if (placeholder === "%#") return String(index);
    return format(placeholder === "%p" ? "%O" : placeholder, unused.shift());
  });
}

/** Gives `register` the modifiers that `test` and `describe` share. */
function withModifiers(register: Register, skip = false) {
  const declare = (name: string, body: Body, limit?: Limit) => register(name, body, limit, skip);
  const skipIf = (condition: unknown): unknown => withModifiers(register, skip || Boolean(condition));
  const each = (table: unknown[]) => (template: string, body: Body, limit?: Limit) =>
    table.forEach((row, index) => {
      const args = Array.isArray(row) ? row : [row];
      declare(titleOf(template, args, index), () => body(...args), limit);
    });
  Object.defineProperty(declare, "skip", { get: () => skipIf(true) });
  return Object.assign(declare, { each, skipIf, if: (condition: unknown) => skipIf(!condition) });
}

export const describe = withModifiers((name, body, _limit, skip) => runner.describe(name, { skip }, () => void body()));

export const test = withModifiers((name, body, limit, skip) =>
  runner.test(name, { skip, timeout: timeoutOf(limit) }, async () => {
    // Called without its `done`, such a test would pass before it had checked anything.
    if (body.length > 0) throw new TypeError("A `done` callback works on Bun only: return a promise instead");
    jestExpect.setState({ assertionCalls: 0, expectedAssertionsNumber: null, isExpectingAssertions: false });
    await body();
    const [miscount] = jestExpect.extractExpectedAssertionsErrors();
    if (miscount) throw miscount.error;
  })
);

export const it = test;

function hook(register: typeof runner.before) {
  return (body: Body, limit?: Limit) => register(async () => void await body(), { timeout: timeoutOf(limit) });
}

export const beforeAll = hook(runner.before);
export const afterAll = hook(runner.after);
export const beforeEach = hook(runner.beforeEach);
export const afterEach = hook(runner.afterEach);

jestExpect.extend(extendedMatchers);

/** Jest's `expect`, which refuses the message that Bun takes as a second argument. */
export const expect = new Proxy(jestExpect, { apply: (target, _this, [actual]) => target(actual) });
