//! `kintsugi fmt`, and its promises on every Kintsugi file of the repository.

use crate::support::{Project, entries, repository};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

const UNTIDY: &str = "f: does [\n\tprint   1;one\n      ]";
const TIDY: &str = "f: does [\n  print 1  ;one\n]\n";

#[test]
fn check_lists_what_formatting_then_changes() {
    let project = Project::with(&[("a.ktg", TIDY), ("deep/b.ktg", UNTIDY), ("notes.txt", UNTIDY)]);
    assert_eq!(project.kintsugi("fmt --check .").exits(1).stdout.replace('\\', "/"), "deep/b.ktg\n");
    assert_eq!(project.read("deep/b.ktg"), UNTIDY);
    project.kintsugi("fmt .").prints("");
    assert_eq!([project.read("deep/b.ktg"), project.read("notes.txt")], [TIDY, UNTIDY]);
    project.kintsugi("fmt --check .").prints("");
}

#[test]
fn standard_input_goes_to_standard_output_with_its_line_ends() {
    let project = Project::with(&[]);
    project.feed("fmt -", UNTIDY).prints(TIDY);
    project.feed("fmt -", UNTIDY.replace('\n', "\r\n")).prints(&TIDY.replace('\n', "\r\n"));
    project.feed("fmt --check -", UNTIDY).exits(1);
    project.kintsugi("fmt missing.ktg").exits(2).says("missing.ktg");
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone() {
    let project = Project::with(&[("a.ktg", "f:   [1"), ("b.ktg", UNTIDY)]);
    project.kintsugi("fmt .").exits(1).says("a.ktg:1:6");
    assert_eq!([project.read("a.ktg"), project.read("b.ktg")], ["f:   [1", TIDY]);
}

#[test]
fn every_program_keeps_its_lua_lines_and_comments() {
    let [before, after] = [(); 2].map(|()| Project::with(&[]));
    for folder in ["tests/cases", "examples", "benches", "src/std"]
        .into_iter()
        .filter(|folder| repository(folder).exists())
    {
        before.copy_in(&repository(folder), folder);
        after.copy_in(&repository(folder), folder);
    }
    let root = before.path("");
    let names: Vec<String> = sources(&root)
        .iter()
        .map(|path| path.strip_prefix(&root).unwrap().to_string_lossy().into())
        .collect();
    assert!(names.len() > 20);
    after.kintsugi("fmt .");
    assert_eq!(after.kintsugi("fmt --check .").stdout, "", "formatting twice changed these");
    names.par_iter().for_each(|name| {
        let visible =
            |project: &Project| project.read(name).trim().replace([' ', '\t', '\u{a0}', '\u{feff}'], "");
        assert_eq!(visible(&after), visible(&before), "{name}");
        let [old, new] = [&before, &after].map(|project| project.kintsugi(&format!("build {name} -o -")));
        assert_eq!((old.code, old.stdout), (new.code, new.stdout), "{name}");
    });
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.extension() {
        _ if path.is_dir() => entries(path).iter().flat_map(|inner| sources(inner)).collect(),
        Some(extension) if extension == "ktg" => vec![path.into()],
        _ => Vec::new(),
    }
}
