//! A scratch folder to run the built `kintsugi` in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const KINTSUGI: &str = env!("CARGO_BIN_EXE_kintsugi");

/// Long enough for a busy machine; it only keeps a hang from stalling the suite.
const PATIENCE: Duration = Duration::from_secs(120);

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Project(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    /// None if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn with(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        let bytes = fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub fn copy_in(&self, from: &Path, name: &str) {
        if !from.is_dir() {
            return self.write(name, fs::read(from).unwrap());
        }
        for path in entries(from) {
            self.copy_in(&path, &format!("{name}/{}", file_name(&path)));
        }
    }

    /// The names directly in a folder, hidden ones too.
    pub fn names(&self, folder: &str) -> Vec<String> {
        entries(&self.path(folder)).iter().map(|path| file_name(path)).collect()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs `kintsugi` with arguments that hold no spaces.
    pub fn kintsugi(&self, arguments: &str) -> Ran {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        finish(self.command(KINTSUGI, &arguments.split_whitespace().collect::<Vec<_>>()), input)
    }

    pub fn execute(&self, program: &str, arguments: &[&str]) -> Ran {
        finish(self.command(program, arguments), "")
    }

    /// Runs a Lua file on the embedded Lua 5.4, without the helpers that `kintsugi run` adds.
    pub fn lua(&self, file: &str) -> Ran {
        let program = format!(r#"raw {{package.loaded["kintsugi.host"] = nil dofile("{file}")}}"#);
        self.execute(KINTSUGI, &["-e", &program])
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts success and all of standard output.
    #[track_caller]
    pub fn prints(self, expected: &str) -> Ran {
        let ran = self.exits(0);
        assert_eq!(ran.stdout, expected, "stderr:\n{}", ran.stderr);
        ran
    }

    /// Asserts that standard error has the text.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }

    /// Asserts that standard output has the text.
    #[track_caller]
    pub fn shows(self, text: &str) -> Ran {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }
}

pub fn finish(mut command: Command, input: impl AsRef<[u8]>) -> Ran {
    let [stdout, stderr] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
    command.stdin(Stdio::piped()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
    let mut child = Running(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")));
    // A command may end without reading its input.
    let _ = child.0.stdin.take().unwrap().write_all(input.as_ref());
    wait_until(&format!("{command:?} ends"), || child.0.try_wait().unwrap().is_some());
    let text = |file: tempfile::NamedTempFile| String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
    Ran { code: child.0.wait().unwrap().code(), stdout: text(stdout), stderr: text(stderr) }
}

/// A process that is killed when its test ends.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut is_true: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_true() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep((start.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(50)));
    }
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}
