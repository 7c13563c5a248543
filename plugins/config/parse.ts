import * as Jsonc from "effect/encoding/Jsonc";
import * as Toml from "effect/encoding/Toml";
import * as Yaml from "effect/encoding/Yaml";
import * as Result from "effect/Result";
import { ConfigError } from "../../mod.ts";

type Parser = (text: string) => Result.Result<unknown, { message: string }>;

/** `Jsonc.parse` lets the last of two equal keys win. The YAML and TOML parsers refuse them, and so does this. */
export const parseJson: Parser = (text) => {
  const result = Jsonc.parse(text);
  if (Result.isFailure(result)) return result;
  const open: Set<string>[] = [];
  let last = "";
  for (const { 0: token, index } of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|\/\/[^\n]*|\/\*[^]*?\*\/|[{}:]/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (token[0] === '"') last = token;
    else if (token === ":") {
      const key: string = JSON.parse(last);
      if (open.at(-1)!.has(key)) {
        return Result.fail({ message: `Duplicate key '${key}' at line ${text.slice(0, index).split("\n").length}` });
      }
      open.at(-1)!.add(key);
    }
  }
  return result;
};

/** To YAML, a no-break space is text: as indentation or after a key, it silently gives the file another shape. */
const parseYaml: Parser = (text) => {
  const line = text.split("\n").findIndex((line) => /^ *(?:[\w.-]+:)?(?! )\p{Zs}/u.test(line)) + 1;
  return line === 0 ? Yaml.parse(text) : Result.fail({ message: `Expected a plain space at line ${line}` });
};

const PARSERS = new Map<string, Parser>([
  ["json", parseJson],
  ["jsonc", parseJson],
  ["yaml", parseYaml],
  ["yml", parseYaml],
  ["toml", Toml.parse],
]);

/** The parser that a file's extension asks for. */
export function parserFor(name: string): Parser {
  const parser = PARSERS.get(/\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "");
  if (parser !== undefined) return parser;
  throw new ConfigError("config file", name, "expected a name that ends in .json, .jsonc, .yaml, .yml or .toml");
}

/** A parser's complaint, with the cause where it gives only a place. */
function explain(complaint: string, text: string): string {
  // A parser may quote the value that it stumbled on, and that may be a secret.
  const message = /^(Duplicate|Cannot redefine|Expected)/.test(complaint)
    ? complaint
    : complaint.replace(/'.{2,}'/s, "'…'");
  if (text.trimStart().startsWith("```")) return `${message}; remove the Markdown fence around the text`;
  const [, line, column] = /at line (\d+)(?:, column (\d+))?/.exec(complaint) ?? [];
  if (line === undefined) return message;
  const lines = text.split("\n");
  const odd = /(?![ \t])[\p{Z}\p{C}‘’“”]/u.exec(lines[Number(line) - 1] ?? "")?.[0].codePointAt(0);
  if (odd !== undefined) {
    const code = odd.toString(16).toUpperCase().padStart(4, "0");
    return `${message}; that line holds U+${code}, an invisible character or a curly quote`;
  }
  if (!complaint.startsWith("Invalid JSONC")) return message;
  const at = lines.slice(0, Number(line) - 1).reduce((sum, { length }) => sum + length + 1, Number(column) - 1);
  if (text.slice(at).trim() === "") return `${message}; the file ends too soon`;
  if ("}]".includes(text[at]!) && text.slice(0, at).trimEnd().endsWith(",")) {
    return `${message}; remove the comma before it`;
  }
  return `${message}; check its commas and brackets, and that all but numbers, true, false and null is in double quotes`;
}

/** Parses a file's text into a tree that is safe to walk. */
export function parse(name: string, text: string): unknown {
  const refuse = (problem: string): ConfigError => new ConfigError("config file", name, problem);
  const empty = "it is empty; to configure nothing, give it an empty `pools`";
  if (text.trim() === "") throw refuse(empty);
  const parser = parserFor(name);
  const result = parser(text);
  if (Result.isFailure(result)) throw refuse(explain(result.failure.message, text));
  const tree = result.success;
  if (tree === null || (parser === Toml.parse && Object.keys(tree as object).length === 0)) throw refuse(empty);
  checkTree(tree, refuse);
  return tree;
}

/** Bounds a tree as it is once YAML's aliases are followed: a few lines of them can stand for billions of values. */
export function checkTree(tree: unknown, refuse: (problem: string) => ConfigError): void {
  let values = 0;
  let characters = 0;
  const visit = (value: unknown, depth: number): void => {
    if (typeof value === "string") characters += value.length;
    if (++values > 100_000 || characters > 4_000_000) throw refuse("it holds too many values, counting aliases");
    if (depth > 32) throw refuse("it is nested more than 32 deep");
    if (typeof value !== "object" || value === null) return;
    for (const [key, child] of Object.entries(value)) {
      if (key === "__proto__") throw refuse("__proto__ cannot be a key");
      characters += key.length;
      visit(child, depth + 1);
    }
  };
  visit(tree, 0);
}
