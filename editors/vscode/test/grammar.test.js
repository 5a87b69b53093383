// Runs the TextMate grammar on the engine that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const grammar = new textmate.Registry({
  onigLib: oniguruma
    .loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
    .then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/kintsugi.tmLanguage.json"),
}).loadGrammar("source.kintsugi");

// Each highlighted piece of the source, with its innermost scope.
async function scopes(source) {
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of source.split("\n")) {
    const { tokens, ruleStack } = (await grammar).tokenizeLine(line, state);
    state = ruleStack;
    for (const token of tokens.filter((token) => token.scopes.length > 1)) {
      pieces.push([line.slice(token.startIndex, token.endIndex), token.scopes.at(-1).replace(".kintsugi", "")]);
    }
  }
  return pieces;
}

const SAMPLES = {
  "constant.numeric": "42 -7 3.14 5. 1.5e-3",
  "constant.numeric.money": "$19.99 -$0.50",
  "constant.numeric.pair": "100x200 -3x-4 1.5x2",
  "constant.numeric.tuple": "255.0.0.128",
  "constant.numeric.date": "2026-03-15",
  "constant.numeric.time": "9:05 14:30:00",
  "constant.language": "true FALSE none",
  "constant.other.symbol": "'a 'a/b",
  "string.other.file": "%a/b.txt",
  "string.other.link": "https://example.org/a;b",
  "string.other.email": "first.last@example.org",
  "keyword.operator": "+ - % <> <= -> | and",
  "keyword.control": "if loop/collect",
  "keyword.other.meta": "@const @compose/deep @b/2",
  "support.type": "integer! card-reader!",
  "variable.other.definition": "a: a/:i: größe: if:",
  "variable.other.reference": ":a :a/b",
  "variable.parameter.refinement": "/only",
  "meta.word": "a-1 if-so is-ok? none? 名前 a/2/if items",
  "invalid.illegal": "12abc ,",
};

for (const [scope, samples] of Object.entries(SAMPLES)) {
  test(scope, async () => {
    const expected = samples.split(" ").map((sample) => [sample, scope]);
    assert.deepEqual(await scopes(samples), expected);
    assert.deepEqual(await scopes(`[${samples.replaceAll(" ", "][")}]`), expected);
  });
}

test("a function's name stands out", async () => {
  assert.deepEqual(await scopes("f: does []"), [["f:", "entity.name.function"], ["does", "storage.type"]]);
});

test("strings span lines, nest braces and hide comments", async () => {
  for (const string of ['"a ; \\"\nb\\\\"', '{a {\n} ; "\\}']) {
    const pieces = await scopes(`${string} 1 ; "`);
    assert.deepEqual(pieces.splice(-2), [["1", "constant.numeric"], ['; "', "comment.line.semicolon"]]);
    assert.ok(pieces.every(([, scope]) => /^string|escape$/.test(scope)));
  }
});
