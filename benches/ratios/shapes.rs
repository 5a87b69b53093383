//! Generated programs that stress the compiler in different ways.

use std::path::Path;

/// Writes a program of some size, and any modules it needs into a folder.
type Shape = fn(usize, &Path) -> String;

pub const ALL: [(&str, usize, Shape); 6] = [
    ("units of game code", 5000, |size, _| game(size).0),
    ("modules", 1000, modules),
    ("branches in one function", 20_000, huge_function),
    ("functions in one call chain", 20_000, chain),
    ("functions that reach one callback", 20_000, callbacks),
    ("macro calls", 20_000, macro_calls),
];

fn each(size: usize, line: impl Fn(usize) -> String) -> String {
    (1..=size).map(|n| line(n) + "\n").collect()
}

/// Twenty lines a unit, and the same program in Lua.
pub fn game(units: usize) -> (String, String) {
    let source = each(units, |n| {
        format!(
            "Crate{n}: object [
  field/required [tag [string!]]
  field/optional [load [integer!] {n}]
]
weigh-{n}: function [crates limit price] [
  cost: 0
  loop [for [c] in crates when [c/load > 0] do [
    c/load: min c/load limit * 2
    cost: cost + price c
  ]]
  grade: match cost [
    [0] [\"free\"]
    [k] when [k < 90] [\"cheap\"]
    default [\"dear\"]
  ]
  rates: loop/collect [for [day] from 1 to 7 do [day * cost]]
  rejoin [grade \":\" (first rates)]
]
sum: sum + length weigh-{n} reduce [make Crate{n} [tag: \"c{n}\"]] 40 function [c] [c/load + {n}]
"
        )
    });
    let twin = each(units, |n| {
        format!(
            "function M.Crate{n}(tag)
  return {{tag = tag, load = {n}}}
end
function M.weigh_{n}(crates, limit, price)
  local cost = 0
  for i = 1, #crates do
    local c = crates[i]
    if c.load > 0 then
      c.load = math.min(c.load, limit * 2)
      cost = cost + price(c)
    end
  end
  local grade
  if cost == 0 then grade = \"free\" elseif cost < 90 then grade = \"cheap\" else grade = \"dear\" end
  local rates = {{}}
  for day = 1, 7 do rates[day] = day * cost end
  return grade .. \":\" .. rates[1]
end
sum = sum + #M.weigh_{n}({{M.Crate{n}(\"c{n}\")}}, 40, function(c) return c.load + {n} end)
"
        )
    });
    (
        format!("Kintsugi []\nsum: 0\n{source}print sum\n"),
        format!("local M, sum = {{}}, 0\n{twin}print(sum)\n"),
    )
}

fn modules(size: usize, folder: &Path) -> String {
    let imports = each(size, |n| {
        std::fs::write(
            folder.join(format!("m{n}.ktg")),
            format!("base: {n}\nscale: function [x] [x * base]\n"),
        )
        .expect("a module");
        format!("m{n}: import %m{n}.ktg\nsum: sum + m{n}/scale 2")
    });
    format!("Kintsugi []\nsum: 0\n{imports}print sum\n")
}

fn huge_function(size: usize, _: &Path) -> String {
    format!(
        "Kintsugi []\nf: function [a] [\n{}a]\nprint f 1\n",
        each(size, |n| format!("v{n}: a + {n}\nif v{n} > 5 [a: v{n} % 7]"))
    )
}

fn chain(size: usize, _: &Path) -> String {
    let links = each(size, |n| format!("f{n}: function [x] [either x > 100 [x] [f{} x + 1]]", n - 1));
    format!("Kintsugi []\nf0: function [x] [x]\n{links}print f{size} 0\n")
}

fn callbacks(size: usize, _: &Path) -> String {
    let calls = each(size, |n| format!("sum: sum + run function [c] [c/v + {n}] context [v: {n}]"));
    format!("Kintsugi []\nrun: function [f c] [f c]\nsum: 0\n{calls}print sum\n")
}

fn macro_calls(size: usize, _: &Path) -> String {
    let calls = each(size, |n| format!("sum: twice sum % {}", n + 1));
    format!("Kintsugi []\n@macro twice: function [e] [@compose [(e) + (e)]]\nsum: 1\n{calls}print sum\n")
}
