//! From lines of Lua back to lines of Kintsugi.
//!
//! Lua outputs hold no positions, so that moving source lines changes no output. For an engine that can use
//! them, the positions go in a file beside the output, with the code that applies them to an error.

use super::project::Product;
use crate::base::files;
use crate::base::source::{SourceFile, Sources, Span};
use crate::emit::{Emitted, GENERATED_MARK};
use crate::platform::LineMapSupport;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// The user's own code behind a line of Lua.
pub fn source_of(sources: &Sources, emitted: &Emitted, line: usize) -> Option<Span> {
    let span = *emitted.lines.get(line.checked_sub(1)?)?;
    sources.file_of(span).filter(|file| !file.embedded).map(|_| span)
}

/// Puts the loader under the first line, so that it runs before anything can fail.
pub fn add_loader(emitted: &mut Emitted, support: &LineMapSupport) {
    let Some(first_end) = emitted.lua.find('\n') else { return };
    let added = support.loader.lines().count();
    emitted.lua.insert_str(first_end + 1, support.loader);
    let second = emitted.lines.len().min(1);
    emitted.lines.splice(second..second, std::iter::repeat_n(Span::NOWHERE, added));
    for (_, lines) in &mut emitted.functions {
        *lines = lines.start() + added..=lines.end() + added;
    }
    for constant in &mut emitted.constants {
        constant.line += added;
    }
}

pub fn path_beside(lua: &Path) -> PathBuf {
    let mut path = lua.as_os_str().to_owned();
    path.push(".map");
    path.into()
}

/// The text of a map file. Sources are named from the entry file's folder.
pub fn file(product: &Product, support: &LineMapSupport) -> String {
    let (sources, emitted) = (&product.entry.compilation.sources, &product.output.emitted);
    let mut text =
        format!("{GENERATED_MARK}: the Kintsugi line behind each line of Lua.\nlocal sources = {{\n");
    let mut by_file: BTreeMap<u32, (&SourceFile, String)> = BTreeMap::new();
    for (line, &span) in (1..).zip(&emitted.lines) {
        if let Some(file) = sources.file_of(span).filter(|file| !file.embedded) {
            let (_, lines) = by_file.entry(file.base).or_insert((file, String::new()));
            let _ = write!(lines, " {line}:{}", file.line(span.start));
        }
    }
    for (file, lines) in by_file.into_values() {
        let name = files::with_slashes(&files::relative(&file.path, files::folder_of(&product.entry.source)));
        let plain = |byte: u8| byte.is_ascii_alphanumeric() || b" ./-_".contains(&byte);
        let spelt = |byte| if plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03}") };
        let _ = writeln!(text, "  [\"{}\"] = \"{lines}\",", name.bytes().map(spelt).collect::<String>());
    }
    let checksum = emitted.lua.bytes().filter(|byte| *byte != b'\r');
    let checksum = checksum.fold(0u64, |sum, byte| (sum * 31 + u64::from(byte)) % 4_294_967_291);
    text + &format!("}}\nlocal checksum = {checksum}\n\n{}", support.handler)
}
