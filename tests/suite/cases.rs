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
    all_pass(Mode::Built { target: "lua54", release: true });
}

#[test]
#[ignore = "needs luajit"]
fn built_for_luajit() {
    all_pass(Mode::Built { target: "luajit", release: false });
}

#[test]
#[ignore = "needs luajit"]
fn built_for_luajit_release() {
    all_pass(Mode::Built { target: "luajit", release: true });
}

#[test]
fn a_case_that_breaks_its_marks_is_caught() {
    for text in ["print 1 ;=> 2", "print 1", "x: 1 ;!raises math", "1 / 0", "x: 1 ;!error x", ";!lua absent"]
    {
        let case = Case { name: "wrong.ktg".into(), text: text.into(), folders: Vec::new() };
        assert!(case.check(LUA54).is_err(), "{text}");
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Run,
    Built { target: &'static str, release: bool },
}

/// The one mode in which diagnostics and the text of the Lua are checked.
pub const LUA54: Mode = Mode::Built { target: "lua54", release: false };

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
            Mode::Built { target: "playdate", .. }
                if needs("64-bits") || needs("desktop") || self.reaches_outside() =>
            {
                false
            }
            Mode::Built { target, release } => {
                !(needs("run") || release && needs("checks") || target == "luajit" && needs("integers"))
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
        self.folders.iter().for_each(|folder| project.copy_in(folder, &file_name(folder)));
        let Mode::Built { target, release } = mode else {
            return self.check_run(&project.kintsugi(&format!("run {}", self.file())), true);
        };
        let release = if release { "--release" } else { "" };
        let build =
            project.kintsugi(&format!("build {} -o out.lua --target {target} {release}", self.file()));
        if !self.marks(";!error").is_empty() {
            expect_code(&build, 1)?;
            return self.check_messages(";!error", &build, true);
        }
        expect_code(&build, 0)?;
        if mode == LUA54 {
            self.check_messages(";!warning", &build, true)?;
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
            "playdate" => crate::playdate::run(&project, &["out.lua"]),
            _ => project.lua("out.lua"),
        };
        self.check_run(&ran, false)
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
