//! Each rule, on code that breaks it and on code that only looks as if it did.

use crate::base::files::Files;
use crate::driver::compile::{Options, compile};
use std::path::Path;

struct Text(String);

impl Files for Text {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        let module = "way!: @type/enum ['up | 'down] go: function [way [way!]] [print way]";
        Ok(if path.ends_with("ways.ktg") { module.into() } else { self.0.clone().into() })
    }
}

/// Each program must draw exactly this one warning, or with an empty code none.
#[track_caller]
fn check(code: &str, programs: &[&str]) {
    let mut failures = String::new();
    for program in programs {
        let files = Text(format!("Kintsugi []\n{program}\n"));
        let found = compile(&files, Path::new("main.ktg"), &Options::default()).unwrap().diagnostics;
        if found.iter().map(|found| found.code.name()).collect::<Vec<_>>().join(" ") != code {
            failures += &format!("{program}\n  gave {found:?}\n");
        }
    }
    assert!(failures.is_empty(), "expected `{code}`:\n{failures}");
}

#[test]
fn misspelt_fields() {
    check(
        "unknown-field",
        &[
            "p: context [health: 1] print p/helth",
            "p: context [health: 1] f: function [q] [if q/helth > 0 [print 1]] f p",
            "P: object [field/optional [hp [integer!] 1] show: does [print self/mana]] p: make P [] p/show",
            "p: context [health: 1] p/helth: 0 print p/health",
            "P: object [field/optional [speed [integer!] 1]] p: make P [sped: 2] print p/speed",
            "p: 1x2 print p/z",
            "p: context [health: 1] lua/print p print p/helth",
        ],
    );
    check(
        "",
        &[
            "p: context [a: 1] p/health: 1 print p/health",
            "p: context [a: 1] k: 'b p/:k: 1 print p/b",
            "loop [for [p] in reduce [context [a: 1] context [b: 1]] do [print p/a]]",
            "p: context [health: 1] if has? p 'helth [print p/helth]",
            "s: context [kind: 'box side: 1] if s/kind = 'ball [print s/radius]",
            "p: context [vel-x: 1] p/vel-y: 2 print p/vel-x probe p",
            "p: context [a: 1] lua/setmetatable p context [] print p/b",
        ],
    );
}

#[test]
fn a_minus_without_its_space() {
    check(
        "minus-spacing",
        &[
            "a: 5 b: a -1 print b",
            "f: function [a] [a -1] print f 2",
            "a: 5 print a -1",
            "a: 5 if a -1 > 0 [print a]",
            "f: function [a] [return a -1 * 2] print f 2",
        ],
    );
    check(
        "",
        &[
            "a: 5 print max a -1",
            "a: 5 probe reduce [a -1]",
            "f: function [a] [print a -1] print f 2",
            "a: 1 print either a > 0 -1 1",
        ],
    );
}

#[test]
fn equals_for_assignment() {
    check(
        "equals-assignment",
        &[
            "a: 1 a = 2 print a",
            "a: 1 a = a + 1 print a",
            "p: context [hp: 1] if p/hp > 0 [p/hp = 0] print p/hp",
            "a: 1 reset: does [a = 0] reset",
            "a: 1 bump: does [a = a + 1] print bump",
        ],
    );
    check("", &["a: 1 zero?: does [a = 0] print zero?", "a: 1 probe loop/collect [from 1 to 2 do [a = it]]"]);
}

#[test]
fn swallowed_lines() {
    check(
        "swallowed-line",
        &[
            "f: function [a b] [print a print b]\nf 1\nprint 2",
            "xs: []\nappend xs\nprint xs",
            "either 1 > 2 [print 1]\nprint 2",
            "a:\nprint 2",
            "c: context [f: function [a] [print a]]\nc -> f\nprint 2",
        ],
    );
    check(
        "",
        &[
            "print max 1\n  2",
            "either 1 > 2\n[print 1]\n[print 2]",
            "xs: []\nappend xs\n[1 2]",
            "print apply :max [\n1\n2\n]",
        ],
    );
}

#[test]
fn values_thrown_away() {
    check(
        "left-over-value",
        &[
            "n: 1 print \"n: \" n",
            "n: 1 show: does [print \"n: \" n] show",
            "f: function [a] [a] x: f 1 2 print x",
            "if 1 > 2 [print 1] [print 2]",
            "print join \"a\" \"b\"\n  \"c\"",
        ],
    );
    check("unused-value", &["xs: [1 2]\nreverse xs\nprint xs", "n: 1\nn + 1\nprint n"]);
    check(
        "",
        &[
            "f: function [xs] [append xs 1 xs] f [] print f []",
            "f: does [print \"done\" true] f",
            "f: does [\n  \"A note.\"\n  1\n]\nprint f",
            "either 1 > 2 [none] [print 1]",
        ],
    );
}

#[test]
fn swallowed_operators() {
    check(
        "swallowed-operator",
        &[
            "xs: [1] print length xs - 1",
            "xs: [1] if length xs > 0 [print 1]",
            "s: \"a\" if length s = 0 [print 1]",
            "s: \"a\" print length s + 1",
            "xs: [1] print first xs + 1",
            "xs: [1] print empty? xs or empty? xs",
            "hp-of: function [p] [1] p: context [] print hp-of p * 2",
            "x: 1 print type x = integer!",
        ],
    );
    check("", &["x: 1 print abs x - 2", "xs: [1] print (length xs) - 1", "xs: none print length xs or [1]"]);
}

#[test]
fn conditions_without_parens() {
    check(
        "missing-parens",
        &[
            "x: 1 y: 2 print x > 0 and y > 0",
            "x: 1 print x = 1 or x = 2",
            "x: 1 print x > 0 and x < 5 and x > 2",
        ],
    );
    check(
        "",
        &["x: 1 y: 2 print x > 0 and (y > 0)", "x: 1 print x = 1 and x = 2", "x: none print x or 0 + 1"],
    );
}

#[test]
fn values_of_the_wrong_type() {
    check(
        "wrong-type",
        &[
            "print \"hp: \" + 1",
            "f: function [p] [if p/hp > 0 [print \"hp: \" + p/hp]] f context [hp: 1]",
            "print uppercase 5",
            "x: 1 print 0 < x < 2",
            "f: function [n [integer!]] [n] print f \"1\"",
            "f: function [/by n [integer!]] [n] print f/by none",
            "f: function [ns [block! integer!]] [ns] print f [1 \"2\"]",
            "P: object [field/required [hp [integer!]]] probe make P [hp: \"full\"]",
            "P: object [field/required [hp [integer!]]] probe make-p \"full\"",
            "ways: import %ways.ktg ways/go 'dwon",
            "ways: import %ways.ktg f: function [way [ways/way!]] [way] print f 'left",
        ],
    );
    check(
        "",
        &[
            "f: function [v] [either (type v) = block! [length v] [v]] print f 1",
            "f: function [kind v] [if kind <> 'text [return v] uppercase v] print f 'number 1",
            "x: none f: does [x + 1]",
            "t!: @type [integer! | string!] f: function [v [t!]] [v] print f \"a\"",
            "print lua/os/time + 1",
        ],
    );
}

#[test]
fn required_fields() {
    check("missing-field", &["P: object [field/required [name [string!]]] probe make P []"]);
    check("", &["P: object [field/required [name [string!]]] p: make P [name: \"a\"] probe make p []"]);
}

#[test]
fn arms() {
    check(
        "unreachable-arm",
        &[
            "print match 1 [[n] [n] [2] [0]]",
            "print match 1 [[1] [1] [2] [2] [1] [3]]",
            "print match [1 2] [[a _] [a] [1 2] [0]]",
            "print match 1 [[number!] [1] [integer!] [2]]",
            "f: function [w ['up | 'down]] [match w [['up] [1] ['dwon] [2]]] print f 'up",
        ],
    );
    check(
        "uncovered-member",
        &[
            "w!: @type/enum ['up | 'down] f: function [w [w!]] [match w [['up] [1]]] print f 'up",
            "P: object [field/optional [w ['up | 'down] 'up]] p: make P [] print match p/w [['up] [1]]",
        ],
    );
    check(
        "",
        &[
            "print match 1 [[n] when [n > 1] [n] [2] [0] default [1]]",
            "print match 1.0 [[integer!] [1] [1] [2]]",
            "f: function [w ['up | 'down]] [match w [['up] [1] default [2]]] print f 'up",
        ],
    );
}

#[test]
fn unused_locals() {
    check("unused-local", &["f: does [n: 1 2] print f", "loop [from 1 to 2 do [n: it]]"]);
    check(
        "",
        &[
            "n: 1",
            "f: function [a] [_n: 1 set [x y] [1 2] y] print f 1",
            "f: does [n: 1 raw {print(n)}] f",
            "@macro note: function [v] [[]] f: does [n: 1 note n] f",
        ],
    );
}

#[test]
fn code_that_is_not_judged() {
    check(
        "",
        &[
            "probe try [\"a\" + 1]",
            "probe attempt [source [length 5] fallback [0]]",
            "@macro bad: does [[1 + \"a\" 2]] print bad",
            "@preprocess [emit [length 5]]",
            "f: function [a] [length a - 1]",
        ],
    );
}
