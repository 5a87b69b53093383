-- Builds the globals that compile-time code sees. It is an allow-list: what is not named here is
-- out of reach. `stop(limit)` records a limit as passed, and `stop()` says whether one was.
local host, read_file, write_error, stop, prelude_name, prelude, chunk_name = ...

local globals = { arg = {}, math = math, table = table, utf8 = utf8, string = string, _VERSION = _VERSION }
globals._G = globals
for name in ([[assert error getmetatable ipairs next pairs rawequal rawget rawlen rawset select
  setmetatable tonumber tostring type]]):gmatch("%S+") do
  globals[name] = _G[name]
end

local function refuse(what)
  return function() error("compile-time code cannot " .. what, 0) end
end

-- A passed limit goes through every `try`, or a loop around one would never end.
local function unless_stopped(ok, ...)
  if not ok and (... == "not enough memory" and stop("memory") or stop()) then error(..., 0) end
  return ok, ...
end

function globals.pcall(...)
  return unless_stopped(pcall(...))
end

function globals.xpcall(body, handler, ...)
  local function handled(ok, ...)
    if ok then return ok, ... end
    return ok, handler((...))
  end
  return handled(unless_stopped(pcall(body, ...)))
end

-- No step is counted inside these two, and some arguments keep them busy for hours.
local find, rep = string.find, string.rep
string.dump = nil -- luacheck: ignore 122

function string.find(text, pattern, ...) -- luacheck: ignore 122
  if #pattern > 256 and (#text - #pattern) * #pattern > 2e10 then error(stop("time"), 0) end
  return find(text, pattern, ...)
end

function string.rep(text, count, separator) -- luacheck: ignore 122
  if text == "" and (separator or "") == "" then return "" end
  if (#text + #(separator or "") + 0.0) * count >= 2 ^ 31 then error(stop("memory"), 0) end
  return rep(text, count, separator)
end

local function succeed() return true end

local console = { flush = function(self) return self end, setvbuf = succeed }

function console:write(...)
  write_error(table.concat({ ... }))
  return self
end

function globals.print(...)
  if select("#", ...) == 1 then return write_error(tostring((...)) .. "\n") end
  local parts = table.pack(...)
  for position = 1, parts.n do parts[position] = tostring(parts[position]) end
  console:write(table.concat(parts, "\t"), "\n")
end

-- The prelude reads a file whole, and opens a folder only to learn that it exists.
local function open(path, mode)
  if mode and mode ~= "r" and mode ~= "rb" then return refuse("write files")() end
  local text, reason = read_file(path)
  if not (text or host.is_dir(path)) then return nil, reason end
  return { close = succeed, read = function() return text, reason end }
end

globals.io = {
  open = open, stdout = console, stderr = console, flush = succeed,
  write = function(...) return console:write(...) end,
  read = refuse("read standard input"),
  stdin = { read = refuse("read standard input") },
}
globals.os = {
  time = os.time, date = os.date, clock = os.clock,
  getenv = function() return nil end,
  exit = refuse("exit"), remove = refuse("write files"), rename = refuse("write files"),
}
globals.package = { loaded = { ["kintsugi.host"] = host, utf8 = utf8 } }

function globals.require(name)
  return globals.package.loaded[name] or refuse("load Lua modules")()
end

local rt = assert(load(prelude .. "return rt", "=" .. chunk_name, "t", globals))()
globals.package.loaded[prelude_name] = rt

-- One macro's random numbers and environment do not depend on the calls above it.
return globals, function(routine, ...)
  math.randomseed(0)
  rt.environment = {}
  return globals.pcall(routine, ...)
end
