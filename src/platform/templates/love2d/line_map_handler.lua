local path = ...

-- A map left from another build would point at the wrong lines.
local function is_current()
  local text, sum = (love.filesystem.read(path) or ""):gsub("\r", ""), 0
  for position = 1, #text do sum = (sum * 31 + text:byte(position)) % 4294967291 end
  return sum == checksum
end

local position_pattern = "%f[^%s<%z]" .. path:gsub("%p", "%%%0") .. ":(%d+)"

local function source_of(line)
  for name, lines in pairs(sources) do
    local found = lines:match(" " .. line .. ":(%d+)")
    if found then return name .. ":" .. found end
  end
end

-- Frames of the prelude, and of the error handlers, are left out.
local function rewrite(trace)
  trace = trace:gsub("\n\t[^\n]*", function(frame)
    local line = frame:match("^\n\t" .. position_pattern)
    if frame:find(path .. ".map:", 1, true) or line and not source_of(line) then return "" end
  end)
  return (("\n" .. trace):gsub(position_pattern, source_of):sub(2))
end

local function with_source_lines(handler)
  return handler and function(raised, ...)
    if not is_current() then return handler(raised, ...) end
    local traceback, message = debug.traceback, rewrite(tostring(raised))
    local place = rewrite(traceback()):match("\n\t([^\n]-%.ktg:%d+):")
    if place and not message:find("%.ktg:%d") then
      message = place .. ": " .. message:gsub("^" .. position_pattern .. ": ", "")
    end
    debug.traceback = function(text, level) return rewrite(traceback(text or "", (level or 1) + 1)) end
    local loop = handler(message, ...)
    debug.traceback = traceback
    return loop
  end
end

love.errorhandler, love.errhand = with_source_lines(love.errorhandler), with_source_lines(love.errhand)
