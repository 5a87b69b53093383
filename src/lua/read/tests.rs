use super::{Chunk, Usage, rename};
use crate::platform::Grammar;
use proptest::prelude::*;

/// Each mention: `=` marks one that is assigned, `+=` one that is also read, and `^` one in a function.
fn mentions_in(text: &str, grammar: Grammar) -> String {
    let chunk = Chunk::read(text, grammar);
    assert!(chunk.is_exact, "{text}");
    let shown = chunk.mentions.iter().map(|mention| {
        assert_eq!(&text[mention.range.clone()], mention.name);
        let mark = match (mention.is_assigned(), mention.is_read()) {
            (true, true) => "+=",
            (true, false) => "=",
            (false, _) => "",
        };
        format!("{}{}{mark}", if mention.in_function { "^" } else { "" }, mention.name)
    });
    shown.collect::<Vec<_>>().join(" ")
}

fn read(text: &str) -> Chunk<'_> {
    Chunk::read(text, Grammar::Lua54)
}

#[test]
fn free_names_follow_the_scopes_of_lua() {
    for (text, expected) in [
        ("local a = a a = b", "a b"),
        ("do local a end a = 1", "a="),
        ("a, b.c, d[e] = f", "a= b d e f"),
        ("local function f(p, ...) return f, p, q end f(p)", "^q p"),
        ("local f = function() return f end", "^f"),
        ("function f() end function t.g() return self end function t:m() return self end", "f= t ^self t"),
        ("for i = i, j, k do i = x end i = 1", "i j k x i="),
        ("for k, v in v do f(k, v) end", "v f"),
        ("repeat local a = b until a or c f(a)", "b c f a"),
        ("if a then local b elseif b then local c else c = 1 end", "a b c="),
        ("while a do local a end", "a"),
        ("t = { k = v, [i] = j, w } t.x:m(y) goto z ::z::", "t= v i j w t y"),
        ("-- New value.\nx = 'y' .. [[z]] --[[ w ]]", "x="),
        ("x = 'é日本' .. y -- é\n\r\nz = -(#w)", "x= y z= w"),
        ("-- a\rb = 1", "b="),
        ("(f)(a) ;(g){ b } ; h 'c'", "f a g b h"),
        ("local n <const> = 1 // m", "m"),
        (";; a = 1;; do ; end f = function(p) ;(g)(p) end", "a= f= ^g"),
        ("while a do break b = 1 end", "a b="),
        ("x = 0x.8p1 + .5 + 5. + 1e+3 + 0xA.8P-1 .. 'a\\\nb\\z\n  c' .. y", "x= y"),
    ] {
        assert_eq!(mentions_in(text, Grammar::Lua54), expected, "{text}");
    }
}

#[test]
fn each_grammar_has_its_additions() {
    let compound = "a += b c %= 2 d ..= 'x' e //= 2 f <<= 1 t.x -= 1 g = 1";
    assert_eq!(mentions_in(compound, Grammar::Lua54Compound), "a+= b c+= d+= e+= f+= t g=");
    assert_eq!(Chunk::read("a ..= '+='", Grammar::Lua54Compound).as_lua54, "a   = '+='");
    assert!(!read("a += 1").is_exact);
    let numbers = Chunk::read("x = 1LL + 0xFFull + 1.5i + 0b11", Grammar::LuaJit);
    assert_eq!(numbers.as_lua54.replace(' ', ""), "x=0+0+0+0");
    assert!(numbers.is_exact);
}

#[test]
fn luajit_lacks_what_came_later() {
    let lacks = |text, grammar| Chunk::read(text, grammar).unsupported.is_some();
    for text in [
        "x = 7 // 2",
        "x = ~y",
        "x = a & b",
        "x = a >> 1",
        "local x <const> = 1",
        "x = 1;;",
        "while x do break x = 1 end",
        "f\n(x)",
    ] {
        assert!(lacks(text, Grammar::LuaJit) && !lacks(text, Grammar::Lua54), "{text}");
    }
    for text in ["x = a ~= '//' -- &", "goto a ::a::", ";(f)()", "do break; end", "function f\n(x) g(x); end"]
    {
        assert!(!lacks(text, Grammar::LuaJit), "{text}");
    }
}

#[test]
fn assigned_paths_stop_at_the_first_key_that_is_not_constant() {
    let text = "math.floor = f function love.draw() _G.a['b'].c, io[k].x, y = 1 end function t.u:m() end
                local s = string s.rep = f g().x = 1";
    let paths: Vec<String> = read(text).assigned_paths().collect();
    assert_eq!(paths, ["math.floor", "love.draw", "a.b.c", "io", "y", "t.u.m"]);
    let call = &read("rt.a.b(1).c()").mentions[0];
    assert_eq!((&call.fields[..], call.usage), (&["a", "b"][..], Usage::Call));
}

#[test]
fn counts_the_locals_that_stay_in_scope() {
    let chunk = read(
        "local a, b <const> = f(x, y) local function g(p, q) local r end \
         for i, v in z do local s end t.u = 'local w' -- local c",
    );
    assert_eq!(chunk.declared, ["a", "b", "g"]);
    assert_eq!(chunk.bound, ["a", "b", "g", "p", "q", "r", "i", "v", "s"]);
    assert_eq!((chunk.peak_locals, chunk.ends_in_comment), (10, true));
}

#[test]
fn tells_how_control_leaves() {
    for (text, expected) in [
        ("f(function() return 1 end) x = 'return'", [false, false, false]),
        ("if x then return end", [true, false, false]),
        ("return 1", [true, false, true]),
        ("if x then break end", [false, true, false]),
        ("break", [false, true, true]),
        ("for i = 1, 2 do break end repeat break until x", [false, false, false]),
        ("do goto a end ::a::", [false, false, false]),
        ("do ::a:: end goto a", [false, true, false]),
    ] {
        let chunk = read(text);
        assert_eq!([chunk.returns, chunk.jumps_out, chunk.ends_block], expected, "{text}");
    }
}

#[test]
fn tells_prefix_expressions_from_others() {
    for (text, is_prefix) in [("a.b", true), ("a[1 + 2]:c 'x'", true), ("a + b", false), ("{}", false)] {
        let chunk = Chunk::read_expression(text, Grammar::Lua54);
        assert_eq!((chunk.is_exact, chunk.is_prefix, chunk.returns), (true, is_prefix, false), "{text}");
    }
    assert_eq!(Chunk::read_expression("a[bc]", Grammar::Lua54).mentions[1].range, 2..4);
}

#[test]
fn text_that_is_not_understood_may_do_anything_with_any_name() {
    let long_sum = format!("a = t.b{} return", " + 1".repeat(5000));
    let deep = format!("a = t.b return {}1{}", "(".repeat(100_000), ")".repeat(100_000));
    for text in ["a =\x0c t.b return", "a é t.b return", &long_sum, &deep] {
        let chunk = read(text);
        assert!(!chunk.is_exact && chunk.returns);
        let names: Vec<&str> = chunk.mentions.iter().map(|mention| &text[mention.range.clone()]).collect();
        assert_eq!(names, ["a", "t", "b"]);
        assert!(
            chunk.mentions.iter().all(|found| found.is_read() && found.is_assigned() && found.in_function)
        );
    }
}

#[test]
fn the_deepest_text_that_is_parsed_fits_its_stack() {
    for (open, close) in
        [("(", ")"), ("{", "}"), ("f(", ")"), ("t[", "]"), ("-", ""), ("a ..", ""), ("a +", "")]
    {
        assert!(
            read(&format!("x = {} 1 {}", format!("{open} ").repeat(990), close.repeat(990))).is_exact,
            "{open}"
        );
    }
    for open in ["do ", "if a then ", "function f() ", "x = function() ", "return function() "] {
        assert!(read(&(open.repeat(300) + &" end".repeat(300))).is_exact, "{open}");
    }
    assert!(read(&"while a do f(a + 1) end for i = 1, 2 do end repeat until a or b ".repeat(2000)).is_exact);
}

#[test]
fn renames_mentions_and_leaves_the_lines_of_a_long_string_alone() {
    let text = "\n    a = [[a  \n   y]]  \n    t.a(a)\n  ";
    let chunk = read(text);
    let of_a = chunk.mentions.iter().filter(|mention| mention.name == "a");
    let names: Vec<_> = of_a.map(|mention| (mention.range.clone(), "vars.a".to_owned())).collect();
    assert_eq!(rename(text, &names), "\n    vars.a = [[a  \n   y]]  \n    t.a(vars.a)\n  ");
    let expected = [("vars.a = [[a  ", true), ("   y]]", false), ("t.a(vars.a)", true)];
    assert_eq!(chunk.renamed_lines(&names), expected.map(|(line, is_free)| (line.to_owned(), is_free)));
}

const TOKENS: &str = "a b a b f( ( ( ) ) { } [ ] = = , , ; . : :: .. ... + - // < > ~ # += 1 0x 1e 1LL 's' \" [[ ]] [=[ -- --[[ \n \r é \u{feff} #! 0b 1..2 3e- 0x.p \\ \
    and not nil local local function function( end end do if then else elseif for in while repeat until return break goto <const>";

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn any_text_is_read_and_valid_lua_exactly(
        tokens in prop::collection::vec(prop::sample::select(TOKENS.split(' ').collect::<Vec<_>>()), 0..8),
        (before, after) in prop::sample::select(&[("", ""), ("x = ", ""), ("x = {", "}"), ("while a do ", " end"), ("function f(", ") end")][..]),
    ) {
        let text = [before, &tokens.join(" "), after].concat();
        for grammar in [Grammar::Lua54Compound, Grammar::LuaJit] {
            Chunk::read(&text, grammar).renamed_lines(&[]);
            Chunk::read_expression(&text, grammar);
        }
        if !read(&text).is_exact {
            thread_local!(static LUA: mlua::Lua = mlua::Lua::new());
            prop_assert!(LUA.with(|lua| lua.load(format!(" {text}")).into_function().is_err()), "{text:?}");
        }
    }
}

#[test]
fn any_two_characters_are_read_and_a_stray_one_is_not_exact() {
    for (first, second) in (0..128u8).flat_map(|first| (0..128u8).map(move |second| (first, second))) {
        let text = format!("x = {}{}", first as char, second as char);
        let is_exact = Chunk::read(&text, Grammar::Lua54).is_exact;
        assert!(!(is_exact && b"`$@!?".contains(&first)), "{text}");
    }
    assert!(Chunk::read("x = '`' -- `", Grammar::Lua54).is_exact);
}
