-- Lets the REPL run its earlier entries again without touching the world twice. While an entry is
-- new, each call into `io` and `os` is recorded. After that it gets the recorded result instead,
-- and its output is dropped.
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

local untouched = { [_G] = copy(_G), [package.loaded] = copy(package.loaded) }

return function(earlier_entries)
  for changed, original in next, untouched do
    for key in next, changed do changed[key] = original[key] end
    for key, value in next, original do changed[key] = value end
  end
  new_entry, entry = earlier_entries + 1, 0
  math.randomseed(seed)
end
