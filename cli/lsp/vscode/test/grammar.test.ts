// Tokenizes with the libraries that VS Code itself uses.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

const REPOSITORY = "../../..";
const GRAMMAR = "cstack.tmLanguage.json";

const grammar: Promise<IGrammar | null> = new Registry({
  onigLib: loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => ({
    createOnigScanner: (patterns: string[]) => new OnigScanner(patterns),
    createOnigString: (text: string) => new OnigString(text),
  })),
  loadGrammar: async () => parseRawGrammar(readFileSync(GRAMMAR, "utf8"), GRAMMAR),
}).loadGrammar("source.cstack");

interface Tokenized {
  /** Each token's text and its innermost scope, which is empty if it has none. */
  tokens: [string, string][];
  isAllClosed: boolean;
}

async function tokenize(text: string): Promise<Tokenized> {
  const loaded = await grammar;
  assert.ok(loaded);
  const tokens: [string, string][] = [];
  let state = INITIAL;
  for (const line of text.split("\n")) {
    const result = loaded.tokenizeLine(line, state);
    state = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      tokens.push([
        line.slice(startIndex, endIndex),
        scopes
          .slice(1)
          .at(-1)
          ?.replace(/\.cstack$/, "") ?? "",
      ]);
    }
  }
  return { tokens, isAllClosed: state.depth === 1 };
}

/** The tokens of `expected` come in its order, with those scopes. */
async function assertScopes(text: string, ...expected: [string, string][]): Promise<void> {
  let { tokens } = await tokenize(text);
  for (const [word, scope] of expected) {
    const at = tokens.findIndex(([written]) => written === word);
    assert.deepEqual(tokens[at], [word, scope]);
    tokens = tokens.slice(at + 1);
  }
}

test("a keyword is one only in a heading", () =>
  assertScopes(
    "model Car {\n  model String @db.VarChar(80)\n  type Kind[]?\n  String Int\n}\nenum Kind { enum }",
    ["model", "storage.type"],
    ["Car", "entity.name.type"],
    ["model", "variable.other.property"],
    ["String", "support.type.primitive"],
    ["@db.VarChar", "entity.other.attribute-name"],
    ["80", "constant.numeric"],
    ["type", "variable.other.property"],
    ["Kind", "entity.name.type"],
    ["String", "variable.other.property"],
    ["enum", "storage.type"],
    ["enum", "variable.other.enummember"],
  ));

test("a rule may span lines", () =>
  assertScopes(
    'model A {\n  @@allow("read", auth().id != null // why\n    && this.kind in [B])\n  id Int @range(min: 1.5e3)\n}',
    ["@@allow", "entity.other.attribute-name"],
    ["read", "string.quoted.double"],
    ["auth", "support.function"],
    ["!=", "keyword.operator"],
    ["null", "constant.language"],
    ["// why", "comment.line.double-slash"],
    ["this", "variable.language"],
    ["in", "keyword.operator.word"],
    ["id", "variable.other.property"],
    ["min", "variable.parameter"],
    ["1.5e3", "constant.numeric"],
  ));

test("strings and comments hide what is in them", () =>
  assertScopes(
    '/// A "car"\nmodel A {\n  /* }\n  */ a String @regex("//\\d\\")") @default(\'}\')\n  b Int\n}',
    ['/// A "car"', "comment.line.documentation"],
    [" }", "comment.block"],
    ["//\\d", "string.quoted.double"],
    ['\\"', "constant.character.escape"],
    [")", "string.quoted.double"],
    ["}", "string.quoted.single"],
    ["b", "variable.other.property"],
  ));

test("procedures and behaviours", () =>
  assertScopes(
    `mutation procedure find(\n  most: Int? @default(1),\n  near: Place\n): Page<Shop>\n  @allow(true)
lifecycle Order.state {\n  pay(sum: Int): New | Late -> Paid @sets(due: 0)\n  in Paid @no_delete\n}
invariant few on Shop: count(orders) < 9`,
    ["mutation", "storage.modifier"],
    ["find", "entity.name.function"],
    ["most", "variable.parameter"],
    ["Place", "entity.name.type"],
    ["Page", "support.type.primitive"],
    ["Shop", "entity.name.type"],
    ["true", "constant.language"],
    ["state", "variable.other.property"],
    ["pay", "entity.name.function"],
    ["New", "variable.other.enummember"],
    ["->", "keyword.operator"],
    ["in", "keyword.control"],
    ["on", "keyword.control"],
    ["count", "support.function"],
  ));

test("what is left open does not colour the next declaration", async () => {
  const starts = ["model A {", 'model A {\n  a Int @default("x', "model A {\n  @@allow((a", "procedure f(a: "];
  for (const start of starts) {
    await assertScopes(`${start}\nenum B {\n  C\n}`, ["enum", "storage.type"], ["C", "variable.other.enummember"]);
  }
});

test("every word of the project's schemas has a scope, and everything is closed", async () => {
  const folders = ["fixtures/apps/schemas", "fixtures/editor", "fixtures/schemas", "fixtures/syntax"];
  const files = folders.flatMap((folder) => readdirSync(join(REPOSITORY, folder)).map((name) => join(folder, name)));
  assert.ok(files.length > 10);
  for (const file of [...files, "fixtures/hostile/names.cstack"].filter((name) => name.endsWith(".cstack"))) {
    const { tokens, isAllClosed } = await tokenize(readFileSync(join(REPOSITORY, file), "utf8"));
    const bare = tokens.filter(([text, scope]) => scope === "" && /\w/.test(text));
    assert.deepEqual({ file, bare, isAllClosed }, { file, bare: [], isAllClosed: true });
  }
});
