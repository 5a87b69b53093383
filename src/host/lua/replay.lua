-- Lets the REPL run its earlier entries again without touching the world twice. While an entry is
-- new, each call into `io` and `os` is recorded, and so is each Lua file that it loads. After that it
-- gets the recorded result instead, and its output is dropped.
local is_interrupted = ...

local pcall, error, next, pack, unpack = pcall, error, next, table.pack, table.unpack
local seed = math.random(0)
local journals, new_entry, entry, position = {}, 1, 0, 0

local function copy(source)
  local result = {}
  for key, value in next, source do result[key] = value end
  return result
end

local function is_replaying()
  return entry > 0 and entry < new_entry
end

local function recorded(real)
  return function(...)
    local journal, call = journals[entry] or {}
    position = position + 1
    if is_replaying() then
      call = journal[position]
      if not call or call.real ~= real then error("an earlier entry went another way; .undo or .reset it", 0) end
    else
      call = pack(pcall(real, ...))
      call.real, journal[position] = real, call
      if type(call[2]) == "function" then call[2] = recorded(call[2]) end
    end
    if not call[1] then error(call[2], 0) end
    if type(call[2]) == "table" then return copy(call[2]) end
    return unpack(call, 2, call.n)
  end
end

local function muted(real, result)
  return function(...)
    if is_replaying() then return result end
    return real(...)
  end
end

local write, flush = io.write, io.flush
for _, library in ipairs({ io, os, package.loaded["kintsugi.host"], getmetatable(io.stdout).__index }) do
  for name, value in next, library do
    if type(value) == "function" then library[name] = recorded(value) end
  end
end
io.write, io.flush, _G.print = muted(write, io.stdout), muted(flush, io.stdout), muted(print) -- luacheck: ignore 122

-- A Lua file runs again, to rebuild what it made, but from the code that it held the first time.
local load, loadfile, dump, find_file = load, loadfile, string.dump, recorded(package.searchpath)

local read_code = recorded(function(path, mode)
  local chunk, reason = loadfile(path, mode)
  return chunk and dump(chunk), reason
end)

local function load_file(path, mode, ...)
  local code, reason = read_code(path, mode)
  if not code then return nil, reason end
  return load(code, path, "b", ...)
end

_G.loadfile = load_file

function _G.dofile(path)
  return assert(load_file(path))()
end

package.searchers[2] = function(name)
  local path, tried = find_file(name, package.path)
  if not path then return tried end
  return assert(load_file(path)), path
end

-- Ctrl-C goes through every `try`.
local function unless_interrupted(ok, ...)
  if not ok and is_interrupted() then error(..., 0) end
  return ok, ...
end

function _G.pcall(...)
  return unless_interrupted(pcall(...))
end

function _G.kintsugi_next_entry()
  entry, position = entry + 1, 0
  if entry == new_entry then journals[entry] = {} end
end

local untouched = { [package.loaded] = copy(package.loaded) }
for _, library in next, package.loaded do untouched[library] = copy(library) end

return function(earlier_entries)
  for changed, original in next, untouched do
    for key in next, changed do changed[key] = original[key] end
    for key, value in next, original do changed[key] = value end
  end
  new_entry, entry = earlier_entries + 1, 0
  math.randomseed(seed)
end
