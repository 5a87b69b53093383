//! `cargo bench`: the speed of the generated Lua and of the compiler, as ratios within one run.
//!
//! It needs `lua5.4`, `luac5.4` and `luajit`. An argument keeps only the sections that contain it.

mod shapes;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const KINTSUGI: &str = env!("CARGO_BIN_EXE_kintsugi");
const RUNS: usize = 7;

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let sections =
        [("output", output as fn(&Path)), ("compile", compile), ("growth", growth), ("start", start)];
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word.as_str())) {
            println!("\n## {name}\n");
            section(scratch.path());
        }
    }
}

fn command(program: &str, arguments: &[&Path]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}

fn build(source: &Path, output: &Path, flags: &[&str]) -> Command {
    let mut build = command(KINTSUGI, &["build".as_ref(), source, "-o".as_ref(), output]);
    build.args(flags);
    build
}

/// What a command prints, and the seconds it took.
fn run(command: &mut Command) -> (Vec<u8>, f64) {
    let started = Instant::now();
    let result = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(result.status.success(), "{command:?}: {}", String::from_utf8_lossy(&result.stderr));
    (result.stdout, started.elapsed().as_secs_f64())
}

/// The best time of the first command over the best of the second, run in turn.
fn ratio(mut ours: Command, mut theirs: Command, runs: usize) -> f64 {
    let best =
        (0..runs).fold([f64::MAX; 2], |[a, b], _| [a.min(run(&mut ours).1), b.min(run(&mut theirs).1)]);
    best[0] / best[1]
}

fn output(scratch: &Path) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut programs: Vec<PathBuf> =
        folder.read_dir().expect("the programs").map(|entry| entry.expect("a program").path()).collect();
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "ktg"));
    programs.sort();
    let modes: [(&str, &[&str]); 4] = [
        ("lua5.4", &["--release"]),
        ("luajit", &["--release", "--target", "luajit"]),
        ("lua5.4", &[]),
        ("luajit", &["--target", "luajit"]),
    ];
    println!(
        "| Program | 5.4, release | LuaJIT, release | 5.4, default | LuaJIT, default |\n|---|---|---|---|---|"
    );
    let (built, mut logarithms) = (scratch.join("program.lua"), [0.0; 4]);
    for program in &programs {
        print!("| {} |", program.file_stem().unwrap_or_default().display());
        for ((lua, flags), sum) in modes.iter().zip(&mut logarithms) {
            run(&mut build(program, &built, flags));
            let (mut ours, mut twin) =
                (command(lua, &[&built]), command(lua, &[&program.with_extension("lua")]));
            assert_eq!(
                run(&mut ours).0,
                run(&mut twin).0,
                "{} prints something else than its twin",
                program.display()
            );
            let ratio = ratio(ours, twin, if *lua == "luajit" { RUNS } else { 3 });
            *sum += ratio.ln();
            print!(" {ratio:.2} |");
        }
        println!();
    }
    println!(
        "| **Geometric mean** | {} |",
        logarithms.map(|sum| format!("**{:.2}**", (sum / programs.len() as f64).exp())).join(" | ")
    );
}

fn written(scratch: &Path, name: &str, text: &str) -> PathBuf {
    let path = scratch.join(name);
    std::fs::write(&path, text).expect("a scratch file");
    path
}

fn compile(scratch: &Path) {
    let (source, twin) = shapes::game(5000);
    let (source, twin, built) =
        (written(scratch, "big.ktg", &source), written(scratch, "twin.lua", &twin), scratch.join("big.lua"));
    let ratio = ratio(build(&source, &built, &[]), command("luac5.4", &["-p".as_ref(), &twin]), RUNS);
    assert_eq!(run(&mut command("lua5.4", &[&built])).0, run(&mut command("lua5.4", &[&twin])).0);
    println!("100,000 lines: {ratio:.1} times `luac5.4 -p`");
}

fn growth(scratch: &Path) {
    println!("| Shape | Time for ten times the input |\n|---|---|");
    for (name, size, shape) in shapes::ALL {
        let [large, small] = [size, size / 10].map(|size| {
            let source = written(scratch, &format!("shape-{size}.ktg"), &shape(size, scratch));
            build(&source, &scratch.join("shape.lua"), &[])
        });
        println!("| {size} {name} | {:.1} |", ratio(large, small, 5));
    }
}

fn start(scratch: &Path) {
    let source = written(scratch, "one.ktg", "Kintsugi [] print 1 + 2\n");
    let empty = || command("lua5.4", &["-e".as_ref(), "".as_ref()]);
    println!(
        "build: {:.1} times `lua5.4 -e \"\"`",
        ratio(build(&source, &scratch.join("one.lua"), &[]), empty(), 200)
    );
    println!(
        "run: {:.1} times `lua5.4 -e \"\"`",
        ratio(command(KINTSUGI, &["run".as_ref(), &source]), empty(), 200)
    );
}
