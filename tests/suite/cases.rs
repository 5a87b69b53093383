//! Runs `tests/cases` through the command line. Its README gives the format.

use crate::support::{Project, Ran, entries, file_name, repository};
use rayon::prelude::*;
use std::path::PathBuf;

#[test]
fn under_run() {
    all_pass(Mode::Run);
}

#[test]
fn built_for_lua54() {
    all_pass(LUA54);
}

#[test]
fn built_for_lua54_release() {
    all_pass(Mode::Built("lua54", Build::Release));
}

#[test]
fn built_for_lua54_reference() {
    all_pass(Mode::Built("lua54", Build::Reference));
}

#[test]
fn built_for_lua54_split() {
    all_pass(Mode::Built("lua54", Build::Split));
}

#[test]
#[ignore = "needs luajit"]
fn built_for_luajit() {
    all_pass(Mode::Built("luajit", Build::Default));
}

#[test]
#[ignore = "needs luajit"]
fn built_for_luajit_release() {
    all_pass(Mode::Built("luajit", Build::Release));
}

#[test]
#[ignore = "needs luajit"]
fn built_for_luajit_reference() {
    all_pass(Mode::Built("luajit", Build::Reference));
}

#[test]
#[ignore = "needs love"]
fn built_for_love2d() {
    all_pass(Mode::Built("love2d", Build::Default));
}

#[test]
fn a_case_that_breaks_its_marks_is_caught() {
    let check =
        |text: &str| Case { name: "a.ktg".into(), text: text.into(), folders: Vec::new() }.check(LUA54);
    let warned = "try [absent] ;!warning absent";
    assert_eq!(check(warned), Ok(()));
    for text in [
        "print 1 ;=> 2",
        "print 1",
        "x: 1 ;!raises math",
        "1 / 0",
        "x: 1 ;!error x",
        ";!lua absent",
        ";!no-such-mark",
        "try [absent]",
        &format!("{warned}\ntry [missing]"),
        &format!("{warned}\n;!no-warning"),
    ] {
        assert!(check(text).is_err(), "{text}");
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Run,
    /// Holds the name of the target.
    Built(&'static str, Build),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Build {
    Default,
    Release,
    Reference,
    Split,
    /// Holds flags that turn passes off.
    Without(&'static str),
}

impl Build {
    fn flag(self) -> &'static str {
        match self {
            Build::Default => "",
            Build::Release => "--release",
            Build::Reference => "--reference",
            Build::Split => "--split",
            Build::Without(flags) => flags,
        }
    }
}

const MARKS: &[&str] = &["raises", "error", "warning", "no-warning", "lua", "no-lua", "needs"];

/// The one mode in which diagnostics and the text of the Lua are checked.
pub const LUA54: Mode = Mode::Built("lua54", Build::Default);

pub struct Case {
    /// A path, of which the last part names the file that is run.
    pub name: String,
    pub text: String,
    /// Copied beside it.
    pub folders: Vec<PathBuf>,
}

pub fn all_pass(mode: Mode) {
    let wanted = std::env::var("CASE").unwrap_or_default();
    let mut cases = Vec::new();
    for area in entries(&repository("tests/cases")).iter().filter(|path| path.is_dir()) {
        let (folders, files): (Vec<_>, Vec<_>) = entries(area).into_iter().partition(|path| path.is_dir());
        for file in files {
            let name = format!("{}/{}", file_name(area), file_name(&file));
            if name.ends_with(".ktg") && name.contains(&wanted) {
                cases.push(Case {
                    name,
                    text: std::fs::read_to_string(file).unwrap(),
                    folders: folders.clone(),
                });
            }
        }
    }
    assert_pass(&cases, mode);
}

pub fn assert_pass(cases: &[Case], mode: Mode) {
    assert!(!cases.is_empty(), "found no cases");
    let fault = |case: &Case| case.check(mode).err().map(|fault| format!("{}: {fault}", case.name));
    let faults: Vec<String> = cases.par_iter().filter(|case| case.applies(mode)).filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {} failed:\n{}", faults.len(), cases.len(), faults.join("\n"));
}

impl Case {
    /// The line and the text of each mark of one kind.
    fn marks(&self, mark: &str) -> Vec<(usize, &str)> {
        let lines = self.text.lines().zip(1..).filter(|(line, _)| mark == ";=>" || !line.contains(";=>"));
        let marks = lines.filter_map(|(line, number)| Some((number, line.split_once(mark)?.1)));
        marks.map(|(number, text)| (number, text.strip_prefix(' ').unwrap_or(text).trim_end())).collect()
    }

    fn applies(&self, mode: Mode) -> bool {
        let needs = |what| self.marks(";!needs").iter().any(|(_, text)| text.contains(what));
        match mode {
            _ if !self.marks(";!error").is_empty() => mode == LUA54,
            Mode::Run => true,
            Mode::Built("playdate", _) if needs("64-bits") || needs("desktop") || self.reaches_outside() => {
                false
            }
            Mode::Built("love2d", _) if needs("no-engine") => false,
            Mode::Built(target, build) => {
                let has_only_doubles = matches!(target, "luajit" | "love2d");
                !(needs("run")
                    || build.flag().contains("--release") && needs("checks")
                    || has_only_doubles && needs("integers"))
            }
        }
    }

    /// Whether it uses files or foreign code.
    fn reaches_outside(&self) -> bool {
        let signs = ["raw {", "lua/", "bindings ", "read %", "read/lines ", "write %", "load %", "exists? "];
        self.name.starts_with("files/") || signs.iter().any(|sign| self.text.contains(sign))
    }

    fn file(&self) -> &str {
        self.name.rsplit('/').next().unwrap()
    }

    fn check(&self, mode: Mode) -> Result<(), String> {
        let project = Project::with(&[(self.file(), &self.text)]);
        for folder in &self.folders {
            project.copy_in(folder, &file_name(folder));
        }
        self.check_spelling_of_marks()?;
        let Mode::Built(target, build) = mode else {
            return self.check_run(&project.kintsugi(&format!("run {}", self.file())), true);
        };
        let build =
            project.kintsugi(&format!("build {} -o out.lua --target {target} {}", self.file(), build.flag()));
        if !self.marks(";!error").is_empty() {
            expect_code(&build, 1)?;
            return self.check_messages(";!error", &build, true);
        }
        expect_code(&build, 0)?;
        if mode == LUA54 {
            self.check_messages(";!warning", &build, true)?;
            self.check_no_other_warning(&build)?;
            let lua = project.read("out.lua");
            for (mark, is_wanted) in [(";!lua", true), (";!no-lua", false)] {
                if let Some((_, text)) =
                    self.marks(mark).iter().find(|(_, text)| lua.contains(text) != is_wanted)
                {
                    return Err(format!("the Lua breaks `{mark} {text}`"));
                }
            }
        }
        let ran = match target {
            "luajit" => project.execute("luajit", &["out.lua"]),
            "love2d" => crate::love::run_without_window(&project, "out"),
            "playdate" => crate::playdate::run(&project, &["out.lua"]),
            _ => project.lua("out.lua"),
        };
        self.check_run(&ran, false)
    }

    /// A misspelt mark would check nothing.
    fn check_spelling_of_marks(&self) -> Result<(), String> {
        let is_known = |text: &str| MARKS.contains(&text.split(' ').next().unwrap());
        match self.marks(";!").into_iter().find(|(_, text)| !is_known(text)) {
            Some((line, text)) => Err(format!("line {line} has the unknown mark `;!{text}`")),
            None => Ok(()),
        }
    }

    /// Every warning must point at a line that has `;!warning`.
    fn check_no_other_warning(&self, build: &Ran) -> Result<(), String> {
        let allowed =
            if self.marks(";!no-warning").is_empty() { self.marks(";!warning") } else { Vec::new() };
        for warning in format!("\n{}", build.stderr).split("\nwarning[").skip(1) {
            let place = warning.lines().find(|line| line.contains(".ktg:")).unwrap_or_default();
            if !allowed.iter().any(|(line, _)| place.contains(&format!("{}:{line}:", self.file()))) {
                return Err(format!("an unexpected warning[{warning}"));
            }
        }
        Ok(())
    }

    fn check_run(&self, ran: &Ran, has_lines: bool) -> Result<(), String> {
        expect_code(ran, if self.marks(";!raises").is_empty() { 0 } else { 1 })?;
        let mut printed = ran.stdout.lines().map(str::trim_end);
        for (line, expected) in self.marks(";=>") {
            match printed.next() {
                Some(found) if found == expected => {}
                found => return Err(format!("line {line} expects {expected:?}, found {found:?}")),
            }
        }
        if let Some(extra) = printed.next() {
            return Err(format!("it also printed {extra:?}"));
        }
        self.check_messages(";!raises", ran, has_lines)
    }

    fn check_messages(&self, mark: &str, ran: &Ran, has_lines: bool) -> Result<(), String> {
        // The quoted source and the file's name would supply the very words that are looked for.
        let unquoted = ran.stderr.lines().map(|line| line.split(";!").next().unwrap()).collect::<Vec<_>>();
        let said = unquoted.join("\n").replace(self.file(), "").to_lowercase();
        for (line, words) in self.marks(mark) {
            let is_placed = !has_lines || ran.stderr.contains(&format!("{}:{line}:", self.file()));
            if !is_placed || !words.split_whitespace().all(|word| said.contains(&word.to_lowercase())) {
                return Err(format!("no `{mark} {words}` at line {line} in:\n{}", ran.stderr));
            }
        }
        Ok(())
    }
}

fn expect_code(ran: &Ran, code: i32) -> Result<(), String> {
    if ran.code == Some(code) {
        Ok(())
    } else {
        Err(format!("exit {:?}, not {code}:\n{}", ran.code, ran.stderr))
    }
}
