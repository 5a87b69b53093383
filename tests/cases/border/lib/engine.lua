-- Stands in for a library that drives an engine's callbacks, and keeps and hands back values.
local kept
return {
  frame = function(dt) return love.update(dt) end,
  keep = function(value) kept = value end,
  back = function() return kept end,
  run = function(...) return kept(...) end,
  watched = function(f) return setmetatable({}, { __index = function() return f() end }) end,
}
