//! The embedded Lua 5.4: `machine` gives a program all of it, and `sandbox` confines macros.

mod align;
mod convert;
pub mod machine;
pub mod sandbox;
pub mod syntax_check;
#[cfg(test)]
mod tests;
pub mod witness;

use crate::base::files::describe;
use mlua::{IntoLuaMulti, Lua, LuaString, MultiValue, Table};
use std::io;
use std::path::{Path, PathBuf};

/// The `kintsugi.host` table. `locate` turns a program's path into a real one, or refuses it.
fn host_table(
    lua: &Lua,
    locate: impl Fn(&Path) -> io::Result<PathBuf> + Clone + 'static,
) -> mlua::Result<Table> {
    let host = lua.create_table()?;
    let locate_folder = locate.clone();
    let list = move |lua: &Lua, path: LuaString| {
        let path = path_from(&path);
        let names = locate_folder(&path).and_then(|folder| {
            let name = |entry: std::fs::DirEntry| mlua::BString::from(entry.file_name().into_encoded_bytes());
            folder.read_dir()?.map(|entry| entry.map(name)).collect::<io::Result<Vec<_>>>()
        });
        lua_result(lua, &path, names)
    };
    host.set("list", lua.create_function(list)?)?;
    let is_dir =
        move |_: &Lua, path: LuaString| Ok(locate(&path_from(&path)).is_ok_and(|path| path.is_dir()));
    host.set("is_dir", lua.create_function(is_dir)?)?;
    Ok(host)
}

/// A result as Lua's `io` gives one: the value, or nil and a message.
fn lua_result(lua: &Lua, path: &Path, result: io::Result<impl IntoLuaMulti>) -> mlua::Result<MultiValue> {
    match result {
        Ok(value) => value.into_lua_multi(lua),
        Err(error) => (mlua::Nil, format!("{}: {}", path.display(), describe(&error))).into_lua_multi(lua),
    }
}

#[cfg(unix)]
fn path_from(text: &LuaString) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&text.as_bytes()).into()
}

#[cfg(not(unix))]
fn path_from(text: &LuaString) -> PathBuf {
    text.to_string_lossy().into()
}

/// The kind and message of anything that Lua code raised.
fn kind_and_message(raised: &mlua::Value) -> (String, String) {
    let text = |value: &mlua::Value| match value {
        mlua::Value::String(text) => text.to_string_lossy(),
        other => other.to_string().unwrap_or_else(|_| other.type_name().to_string()),
    };
    // The prelude raises a kind as a string, and makes it a word when it catches it.
    let name = |kind: mlua::Value| match kind {
        mlua::Value::Table(word) => word.get::<LuaString>("name").ok(),
        other => other.as_string().cloned(),
    };
    let error = raised.as_table().and_then(|error| {
        Some((name(error.raw_get("kind").ok()?)?, error.raw_get::<LuaString>("message").ok()?))
    });
    let (kind, message) = match error {
        Some((kind, message)) => (kind.to_string_lossy(), message.to_string_lossy()),
        None => ("lua".into(), text(raised)),
    };
    let first_line = message.lines().next().unwrap_or_default();
    if matches!(&*kind, "lua" | "stack") && first_line.contains("stack overflow") {
        return ("stack".into(), "the calls go too deep".into());
    }
    (kind, without_position(&message).to_string())
}

/// The name that Lua knows generated code by.
const CHUNK: &str = "<generated>";

/// A message without its leading position, unless that is in a Lua library. A line of generated Lua or
/// of the host's means nothing to the user.
fn without_position(message: &str) -> &str {
    let is_line = |rest: &&str| rest.starts_with(|first: char| first.is_ascii_digit());
    let rest = message.strip_prefix(CHUNK).or_else(|| message.strip_prefix("host:").filter(is_line));
    rest.and_then(|rest| rest.split_once(": ")).map_or(message, |(_, rest)| rest)
}
