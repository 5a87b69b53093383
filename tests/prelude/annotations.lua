-- Follows the whole prelude. Yields a function that calls one piece on samples of every type, and tells
-- what the calls did, so that the piece's annotation can be held against it.

local was_called = false

local samples = {
  function() return nil end,
  function() return true end,
  function() return 0 end,
  function() return 2 end,
  function() return 1.5 end,
  function() return "x" end,
  function() return "12" end,
  function() return rt.lit.x end,
  function() return rt.types["block!"] end,
  function() return rt.pair(1, 2) end,
  function() return rt.money(150) end,
  function() return rt.date(2020, 1, 2) end,
  function() return rt.time(61) end,
  function() return { 3, 1, 2 } end,
  function() return rt.context_from({ rt.set_word.x, { 1 } }) end,
  function() return rt.map({ "x", 1 }) end,
  function() return rt.set({ 1, "x" }) end,
  function() return function() was_called = true end end,
}

-- These finish a value out of a table that was made for them, and are given nothing else.
local takes_over = { paren = true, tuple = true }
-- Only the prelude itself gives these a second argument.
local takes_one = { set = true, source = true }
-- These test nothing, as the compiler gives them only numbers from this position on.
local numbers_from = { nearest = 1, nonzero = 1, quotient = 1, whole_quotient = 1, remainder = 1, date = 1, slice = 2 }
local takes_integers = { floor_quotient = true }

return function(name)
  local seen = { types = {}, changes = false, raises = false }
  local function try(...)
    local arguments, before = table.pack(...), {}
    for i = 1, arguments.n do
      if i >= (numbers_from[name] or math.huge) and type(arguments[i]) ~= "number" then return end
      if takes_integers[name] and not rt.is_integer(arguments[i]) then return end
      if takes_over[name] and not rt.is_block(arguments[i]) then return end
      before[i] = rt.source(arguments[i])
    end
    local ok, result = pcall(rt[name], ...)
    if ok then seen.types[rt.kind(result)] = true end
    -- Lua's own errors come of arguments that the compiler never gives.
    if not ok and getmetatable(result) == rt.Error then seen.raises = true end
    for i = 1, takes_over[name] and 0 or arguments.n do
      if rt.source(arguments[i]) ~= before[i] then seen.changes = true end
    end
  end
  was_called = false
  for _, first in ipairs(samples) do
    try(first())
    for _, second in ipairs(takes_one[name] and {} or samples) do
      try(first(), second())
      try(first(), second(), 1)
    end
  end
  seen.calls = was_called
  return seen
end
