//! The REPL, through a pipe.

use crate::support::{Project, Ran};

fn repl(input: &str) -> Ran {
    Project::with(&[]).feed("", input)
}

#[test]
fn results_print_in_source_form_and_entries_span_lines() {
    repl("\"a\"\nprint \"b\"\nnone\nreduce [\n1 + 1\n{x\ny}]\n").prints("\"a\"\nb\n[2 \"x\\ny\"]\n");
}

#[test]
fn functions_and_macros_persist_and_can_be_redefined() {
    let input = "twice: function [f x] [f f x]\ninc: function [n] [n + 1]\ntwice :inc 1\n\
                 inc: function [a b] [a + b]\ninc 1 2\n@macro seven: does [[3 + 4]]\nseven\n";
    repl(input).prints("function!\nfunction!\n3\nfunction!\n3\n7\n");
}

#[test]
fn a_failed_entry_changes_nothing_and_the_session_goes_on() {
    repl("n: 1\nnope\nn: 2 1 / 0\nn\n").prints("1\n1\n").says("<entry 2>:1:1").says("'math");
}

#[test]
fn hooks_run_with_their_own_entry_only() {
    repl("@exit [print 2] @enter [print 1]\n3\n").prints("1\n2\n3\n");
}

#[test]
fn a_header_brings_in_std() {
    repl("n: 9\nKintsugi [using: [math]] clamp n 1 2\nsign n\n").prints("9\n2\n1\n");
}

#[test]
fn nothing_outside_happens_twice() {
    let project = Project::with(&[("log", "a")]);
    let input = "print \"once\"\nwrite %log join old: read %log \"b\"\nr: random/int 1000000000\nr\nold\n";
    let ran = project.feed("repl", input).exits(0);
    let lines: Vec<&str> = ran.stdout.lines().collect();
    assert_eq!(lines, ["once", lines[1], lines[1], "\"a\""]);
    assert_eq!(project.read("log"), "ab");
}

#[test]
fn commands_show_lua_and_documentation_and_forget() {
    let ran =
        repl("hp: 1\n.lua hp: hp * 77\n.doc clamp\n.doc append\nhp: 5\n.undo\nhp\n.reset\nhp\n.quit\n9\n");
    let ran = ran.exits(0).shows("* 77").shows("clamp v lo hi\n  The nearest").shows("/only").says("hp");
    assert!(ran.stdout.ends_with("5\n1\n"), "{}", ran.stdout);
}

#[test]
fn foreign_calls_and_saves_happen_once() {
    let project = Project::with(&[("gone", "old")]);
    let input = "lua/os/remove \"gone\"\nwrite %gone \"new\"\nlua/io/write \"once\\n\"\nnone\n\
                 save %slot [1]\nwrite %slot \"later\"\nexit 3\n";
    project.feed("repl", input).exits(3).shows("true\nonce\nuserdata!\n");
    assert_eq!([project.read("gone"), project.read("slot")], ["new", "later"]);
}

#[test]
fn an_entry_keeps_what_a_file_held_when_it_ran() {
    let project = Project::with(&[("lib.lua", "return 1"), ("chunk.lua", "return 2"), ("data", "3")]);
    let input = "a: lua/require \"lib\"\nb: lua/dofile \"chunk.lua\"\nc: @inline [read %data]\n\
                 write %lib.lua \"(\" write %chunk.lua \"return 5\" write %data \"6\"\n\
                 reduce [a b c (lua/dofile \"chunk.lua\")]\n.reset\n@inline [read %data]\n";
    project.feed("repl", input).prints("1\n2\n\"3\"\n[1 2 \"3\" 5]\n\"6\"\n");
}

#[test]
fn a_change_to_a_lua_library_is_made_once() {
    repl("raw {math.pi = math.pi + 1}\nnone\nfloor lua/math/pi\n").prints("4\n");
}
