//! What every stage shares: files, positions in the source, names, kinds of value and diagnostics.

pub mod code;
pub mod diagnostic;
pub mod files;
pub mod kinds;
pub mod name;
pub mod source;

/// Runs one level of a recursive pass, growing the stack when it is nearly used up.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
