//! Why a job could not be done, where no diagnostic applies.

use crate::base::files::{describe, shown};
use std::io;
use std::path::Path;

/// Bad usage, or a file that cannot be read or written.
#[derive(Debug)]
pub struct Refusal(pub String);

impl Refusal {
    /// For `map_err`: "cannot `verb` `path`", and why.
    pub fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Refusal {
        move |error| Refusal(format!("cannot {verb} {}: {}", shown(path), describe(&error)))
    }
}
