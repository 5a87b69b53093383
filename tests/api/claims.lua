-- `try` calls a function of Lua's own library on awkward arguments, and raises if it does more than its row
-- in src/platform/api/lua.tsv states.

local was_called
local function note() was_called = true return {} end

local meta = {}
for event in ("index newindex len lt le eq concat call tostring pairs add sub mul div mod unm"):gmatch("%a+") do
  meta["__" .. event] = note
end
local watched = setmetatable({}, meta)
local samples = { 1, -2, 1.5, "a", "%s", true, { 2, 1 }, { year = 2000, month = 1, day = 1 }, watched, note }
local kinds = { ["nil"] = "none", boolean = "logic" }

local function try(path, only_reads, stated)
  local f = _G
  for name in path:gmatch("[^.]+") do f = f and f[name] end
  local function call(...)
    was_called = false
    local ok, result = pcall(f, ...)
    assert(not (only_reads and was_called), path .. " runs code of its arguments")
    if not ok then return end
    local kind = kinds[type(result)] or type(result)
    assert(stated == "" or stated:find(kind, 1, true), path .. " yields " .. kind)
    assert(not (only_reads and (rawequal(result, watched) or rawequal(result, note))), path .. " hands back")
  end
  if not f then return end
  call()
  for _, first in ipairs(samples) do
    call(first)
    for _, second in ipairs(samples) do
      call(first, second)
      call(first, second, watched)
    end
  end
end
