//! The table of targets: each is an engine, or none, on one version of Lua. `build.rs` reads this file
//! too, so it names nothing outside its folder.

use super::versions::{LOVE_LUA, LUA_54, LUAJIT, LuaVersion, PLAYDATE_LUA};

/// What runs a program.
#[derive(Debug)]
pub struct Engine {
    /// As messages name it.
    pub title: &'static str,
    pub lua: &'static LuaVersion,
    /// The global that holds its API, which a program reaches with no declaration.
    pub root: Option<&'static str>,
    /// The names under the root that it defines although its manual does not list them.
    pub undocumented: &'static [&'static str],
    /// Whether a name such as `kButtonA` under the root is a constant.
    pub has_k_constants: bool,
    /// The source files that it starts a game from, the main one first; none for plain Lua.
    pub entry_files: &'static [&'static str],
    /// Whether it has `require` and `package`. Without them a program is one file.
    pub has_require: bool,
    /// Whether its own compiler looks for `import` lines, and only at the top level of a file.
    pub hoists_imports: bool,
    /// Whether `print` is its only output, so that the prelude must keep unfinished lines.
    pub prints_whole_lines: bool,
    /// How a build with debugging information shows its errors at their Kintsugi lines, if it can.
    pub line_map: Option<LineMapSupport>,
    /// The extension of the zip file that it runs a game from, if it runs one.
    pub archive_extension: Option<&'static str>,
    pub starter: Starter,
    /// The folders of `prelude-lua/` whose pieces replace those of its Lua, in order.
    #[allow(dead_code, reason = "only `build.rs` reads it")]
    pub prelude_folders: &'static [&'static str],
}

/// The Lua with which an engine applies a line map.
#[derive(Debug)]
pub struct LineMapSupport {
    /// Opens each output, and runs the map file that lies beside it.
    pub loader: &'static str,
    /// Ends each map file, and rewrites errors by its `sources` and `checksum`.
    pub handler: &'static str,
}

/// What a new project holds.
#[derive(Debug)]
pub struct Starter {
    /// Each file's name and template, in which `{name}`, `{id}` and `{target}` are filled in.
    pub files: &'static [(&'static str, &'static str)],
    /// The shell command that runs the project.
    pub command: &'static str,
}

const fn plain(lua: &'static LuaVersion) -> Engine {
    Engine {
        title: lua.title,
        lua,
        root: None,
        undocumented: &[],
        has_k_constants: false,
        entry_files: &[],
        has_require: true,
        hoists_imports: false,
        prints_whole_lines: false,
        line_map: None,
        archive_extension: None,
        starter: Starter {
            files: &[("main.ktg", include_str!("templates/lua/main.ktg"))],
            command: "kintsugi run main.ktg",
        },
        prelude_folders: &[],
    }
}

macro_rules! targets {
    ($($(#[$attribute:meta])* $target:ident $name:literal => $engine:expr;)*) => {
        /// The Lua that a build is for.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Target { $($(#[$attribute])* $target),* }

        impl Target {
            pub(crate) const ALL: [Target; [$($name),*].len()] = [$(Target::$target),*];

            /// The spelling used by `--target`, the header and `system/target`.
            pub fn name(self) -> &'static str {
                match self { $(Target::$target => $name),* }
            }

            pub(crate) fn engine(self) -> &'static Engine {
                match self { $(Target::$target => const { &$engine }),* }
            }
        }
    };
}

targets! {
    /// Plain Lua 5.4.
    #[default]
    Lua54 "lua54" => plain(&LUA_54);
    /// LuaJIT 2.1.
    LuaJit "luajit" => plain(&LUAJIT);
    /// LÖVE 11, on LuaJIT.
    Love2d "love2d" => Engine {
        title: "LÖVE",
        root: Some("love"), undocumented: &["handlers", "arg", "errhand"],
        entry_files: &["main.ktg", "conf.ktg"],
        line_map: Some(LineMapSupport {
            loader: include_str!("templates/love2d/line_map_loader.lua"),
            handler: include_str!("templates/love2d/line_map_handler.lua"),
        }),
        archive_extension: Some("love"),
        starter: Starter {
            files: &[
                ("main.ktg", include_str!("templates/love2d/main.ktg")),
                ("conf.ktg", include_str!("templates/love2d/conf.ktg")),
                (".gitignore", "*.love\n*.lua.map\n"),
            ],
            command: "kintsugi build && love .",
        },
        prelude_folders: &["love2d"],
        ..plain(&LOVE_LUA)
    };
    /// Playdate: Lua 5.4 with 32-bit numbers.
    Playdate "playdate" => Engine {
        title: "Playdate",
        root: Some("playdate"),
        has_k_constants: true,
        entry_files: &["main.ktg", "conf.ktg"],
        has_require: false,
        hoists_imports: true,
        prints_whole_lines: true,
        starter: Starter {
            files: &[
                ("main.ktg", include_str!("templates/playdate/main.ktg")),
                ("pdxinfo", "name={name}\nbundleID=com.example.{id}\nversion=0.1\nbuildNumber=1\n"),
                (".gitignore", "*.pdx\n"),
            ],
            command: "kintsugi build && pdc . game.pdx",
        },
        prelude_folders: &["playdate"],
        ..plain(&PLAYDATE_LUA)
    };
}

impl Target {
    /// The target of the Lua that is built into the compiler.
    pub(crate) const EMBEDDED: Target = Target::Lua54;

    /// The target with this spelling.
    pub fn named(name: &str) -> Option<Target> {
        Self::ALL.into_iter().find(|target| target.name() == name)
    }

    /// The target whose API is under this global.
    pub(crate) fn with_root(root: &str) -> Option<Target> {
        Self::ALL.into_iter().find(|target| target.engine().root == Some(root))
    }

    pub(crate) fn lua(self) -> &'static LuaVersion {
        self.engine().lua
    }
}
