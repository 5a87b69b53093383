-- The linker declares `rt`; every file of the prelude only adds to it.
std = "lua54"
globals = { "rt" }
files["prelude-lua/luajit"] = { std = "luajit" }
files["prelude-lua/love2d"] = { std = "lua51", read_globals = { "love" } }
files["prelude-lua/playdate"] = { read_globals = { "playdate" }, not_globals = { "os", "io", "package", "require" } }
-- A line map defines these above the shared code.
files["src/platform/templates"] = { std = "luajit", globals = { "love", "debug" }, read_globals = { "sources", "checksum" } }
