//! The entries so far, and running one more.
//!
//! How a function is grouped and compiled depends on its callers, and a new entry is a new caller.
//! So each entry is compiled with all the earlier ones as one program, and that is run from the
//! start, with the earlier entries' input and output replayed from a record. The session therefore
//! always means what the same lines mean in a file, and an entry that fails leaves no trace.

use crate::base::files::{Disk, Files, KeptData};
use crate::base::source::Span;
use crate::cli::{Refusal, report, run, terminal};
use crate::driver::compile::{Compilation, Options, compile, repl_entry};
use crate::driver::profile::Level;
use crate::driver::profile::{Echo, Linkage, Profile};
use crate::host::machine::{Machine, Replay};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The word that is called before each entry.
const NEXT_ENTRY: &str = "next~entry";
/// An entry that takes this long is worth a word, as it will run again.
const SLOW: Duration = Duration::from_secs(1);

type Texts = FxHashMap<PathBuf, Vec<u8>>;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn catch_interrupts() -> Result<(), Refusal> {
    ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed))
        .map_err(|error| Refusal(format!("cannot catch Ctrl-C: {error}")))
}

pub struct Session {
    // The record holds values of the machine's, so it is dropped first.
    replay: Replay,
    machine: Machine,
    entries: Vec<Accepted>,
}

struct Accepted {
    /// The session's header from this entry on, which may be empty.
    header: String,
    text: String,
    /// The files that compiling it first read, as they were then, so that it always runs the same way.
    files: Snapshot,
    /// How long the program took, up to its end.
    time: Duration,
}

impl Session {
    pub fn new() -> Result<Session, Refusal> {
        let machine = run::start(Path::new("repl"), &[])?;
        Ok(Session {
            replay: machine.replaying(&INTERRUPTED).map_err(run::cannot_start)?,
            machine,
            entries: Vec::new(),
        })
    }

    pub fn entries(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.text.as_str())
    }

    pub fn undo(&mut self) {
        if self.entries.pop().is_none() {
            terminal::say("There is nothing to undo.\n");
        }
    }

    fn header(&self) -> &str {
        self.entries.last().map_or("", |entry| &entry.header)
    }

    /// Runs an entry. A `header` that is not empty replaces the session's.
    pub fn enter(&mut self, header: &str, text: &str) -> Result<(), Refusal> {
        let header = if header.is_empty() { self.header() } else { header }.to_string();
        let Some((compilation, files)) = self.compile(&header, text)? else { return Ok(()) };
        INTERRUPTED.store(false, Ordering::Relaxed);
        self.replay.rewind(self.entries.len()).map_err(run::cannot_start)?;
        let started = Instant::now();
        let result = self.machine.run(&compilation.outputs[0].emitted.lua);
        let time = started.elapsed();
        match (result, INTERRUPTED.swap(false, Ordering::Relaxed)) {
            (Err(_), true) => terminal::say("Interrupted.\n"),
            (Err(uncaught), false) => run::show_uncaught(&uncaught, &compilation),
            (Ok(()), _) => {
                if time > SLOW + self.entries.last().map_or(Duration::ZERO, |entry| entry.time * 2) {
                    terminal::say(
                        "That was slow, and it runs again before each later entry; .undo forgets it.\n",
                    );
                }
                self.entries.push(Accepted { header, text: text.to_string(), files, time });
            }
        }
        Ok(())
    }

    pub fn show_lua(&self, text: &str) -> Result<(), Refusal> {
        let Some((compilation, _)) = self.compile(self.header(), text)? else { return Ok(()) };
        let lua = &compilation.outputs[0].emitted.lua;
        let own =
            lua.rsplit_once(&format!("{}()\n", Replay::NEXT_ENTRY)).map_or(lua.as_str(), |(_, own)| own);
        terminal::print(own.trim_start_matches('\n'))
    }

    /// Compiles the session with one more entry. Gives none, after a report, if the entry has an error.
    fn compile(&self, header: &str, text: &str) -> Result<Option<(Compilation, Snapshot)>, Refusal> {
        let entry = repl_entry(self.entries.len() + 1);
        let declaration = format!("{header}\nbindings [{NEXT_ENTRY} \"{}\" 'call 0]", Replay::NEXT_ENTRY);
        let mut known = FxHashMap::from_iter([(entry.clone(), text.into())]);
        for (number, earlier) in [declaration.as_str()].into_iter().chain(self.entries()).enumerate() {
            known.insert(repl_entry(number), format!("{earlier}\n{NEXT_ENTRY}").into());
        }
        known.extend(self.entries.iter().flat_map(|entry| entry.files.read.borrow().clone()));
        let data = self.entries.last().map(|entry| KeptData::clone(&entry.files.data)).unwrap_or_default();
        let files = Snapshot { known, read: RefCell::default(), data: Rc::new(data) };
        let profile = Profile::new(Level::Default, Linkage::Script(Echo::Repl(self.entries.len() + 1)));
        let options = Options { target: None, profile };
        let mut compilation = compile(&files, &entry, &options).map_err(Refusal::io("read", &entry))?;
        // Warnings about the earlier entries have been shown, and a word unused so far is no fault.
        let sources = &compilation.sources;
        let is_old = |span: Span| {
            sources
                .file_of(span)
                .is_some_and(|file| file.path != entry && files.known.contains_key(&file.path))
        };
        compilation.diagnostics.retain(|diagnostic| diagnostic.is_error() || !is_old(diagnostic.span));
        let has_errors = report::has_errors([&compilation])?;
        Ok((!has_errors).then(|| (compilation, Snapshot { known: Texts::default(), ..files })))
    }
}

/// The entries and their modules, and behind them the disk.
struct Snapshot {
    known: Texts,
    read: RefCell<Texts>,
    data: Rc<KeptData>,
}

impl Files for Snapshot {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if let Some(bytes) = self.known.get(path) {
            return Ok(bytes.clone());
        }
        let bytes = Disk.read(path)?;
        self.read.borrow_mut().insert(path.to_path_buf(), bytes.clone());
        Ok(bytes)
    }

    fn kept_data(&self) -> Option<Rc<KeptData>> {
        Some(self.data.clone())
    }
}
