//! The documentation's examples and commands, and the programs in `examples/`.

use crate::cases::{Case, LUA54, Mode, assert_pass};
use crate::support::{Project, entries, file_name, repository};

#[test]
fn marked_examples_do_what_they_say() {
    let mut cases = Vec::new();
    let pages = entries(&repository("docs")).into_iter().filter(|page| file_name(page).ends_with(".md"));
    for page in pages.chain([repository("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let mut lines = text.lines().zip(1..);
        while let Some((_, start)) = lines.find(|(line, _)| *line == "```kintsugi") {
            let code = lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "```");
            let text = code.collect::<Vec<_>>().join("\n");
            if text.contains(";=>") || text.contains(";!") {
                cases.push(Case {
                    name: format!("{}-{start}.ktg", file_name(&page)),
                    text,
                    folders: Vec::new(),
                });
            }
        }
    }
    assert_pass(&cases, Mode::Run);
    assert_pass(&cases, LUA54);
}

#[test]
fn the_example_programs_print_their_marks() {
    let project = Project::with(&[]);
    project.copy_in(&repository("examples"), ".");
    for name in ["adventure", "behaviour", "pathfinder", "stack-vm"] {
        let source = project.read(&format!("{name}/main.ktg"));
        let marks = source.lines().filter_map(|line| Some(line.split_once(";=> ")?.1));
        let wanted: String = marks.flat_map(|mark| [mark, "\n"]).collect();
        project.kintsugi(&format!("run {name}/main.ktg")).prints(&wanted);
        project.lua(&format!("{name}/main.lua")).prints(&wanted);
    }
}

#[test]
fn the_commands_of_the_ci_page_pass() {
    let page = std::fs::read_to_string(repository("docs/ci.md")).unwrap();
    let commands: Vec<_> =
        page.lines().filter_map(|line| line.trim().strip_prefix("- run: kintsugi ")).collect();
    assert_eq!(commands.len(), 3);
    let project = Project::with(&[]);
    project.copy_in(&repository("examples"), "examples");
    for command in commands {
        project.kintsugi(command).exits(0);
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let mut pages: Vec<_> = entries(&repository("docs")).iter().map(|page| file_name(page)).collect();
    pages.retain(|page| page.ends_with(".md") && !readme.contains(&format!("](docs/{page}) |")));
    assert!(pages.is_empty(), "{pages:?}");
}

#[test]
fn the_readme_example_runs() {
    let page = std::fs::read_to_string(repository("README.md")).unwrap();
    let command = page.lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap();
    let project = Project::with(&[]);
    project.copy_in(&repository("examples"), "examples");
    project.kintsugi(command.split('#').next().unwrap()).exits(0).shows("Hello");
}
