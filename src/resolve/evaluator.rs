//! What the resolver needs from whatever runs compile-time code. The driver hands it one.

use crate::base::name::Names;
use crate::base::source::Span;
use crate::syntax::Value;
use std::path::PathBuf;

pub trait Evaluator {
    /// Makes a function ready to call, from the code that the later stages made of it.
    fn load(&mut self, code: &str) -> Result<LoadedFunction, Failure>;

    /// Calls a function. Values in its result that stand in `arguments` or `templates` get their
    /// positions back, and the rest are placed `at`.
    fn call<'a>(
        &mut self,
        function: LoadedFunction,
        arguments: &[Value<'a>],
        templates: &[Value<'a>],
        at: Span,
        names: &Names<'a>,
    ) -> Result<Value<'a>, Failure>;

    /// The files and folders that the code read or looked for.
    fn files_read(&self) -> Vec<PathBuf>;
}

/// The number that an [`Evaluator`] gave to a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoadedFunction(pub usize);

#[derive(Clone, Debug)]
pub struct Failure {
    pub message: String,
    /// Whether the code passed a bound, rather than raised an error.
    pub is_limit: bool,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Failure { message: message.into(), is_limit: false }
    }

    pub fn limit(message: impl Into<String>) -> Failure {
        Failure { message: message.into(), is_limit: true }
    }
}
