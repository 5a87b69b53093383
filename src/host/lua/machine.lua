-- Prepares a Lua state for running programs, and records the stack at which each error is first
-- raised. `@exit` and `attempt` catch an error and raise it again, by when that stack is gone.
local host, folder, chunk_name = ...

local getinfo, xpcall, type, stdout = debug.getinfo, xpcall, type, io.stdout
local MOST_LEVELS = 80

package.loaded["kintsugi.host"] = host
if folder ~= "" and not folder:find("[;?]") then
  package.path = folder .. "/?.lua;" .. folder .. "/?/init.lua;" .. package.path
end
collectgarbage("generational")

local function current_stack()
  local stack = {}
  for level = 3, MOST_LEVELS do
    local frame = getinfo(level, "Sl")
    if not frame then return stack end
    if frame.short_src == chunk_name and frame.currentline > 0 then
      stack[#stack + 1], stack[#stack + 2] = frame.currentline, frame.linedefined
    end
  end
  stack.is_cut = true
  return stack
end

local origins = setmetatable({}, { __mode = "k" })
local last_text, last_stack

-- One of Lua's own errors is a string, which the prelude may turn into a table before raising it again.
local function is_last_text(raised)
  return last_text ~= nil and last_text == (type(raised) == "table" and rawget(raised, "message") or raised)
end

local function remember(raised)
  if type(raised) == "table" then
    origins[raised] = origins[raised] or is_last_text(raised) and last_stack or current_stack()
  elseif not (is_last_text(raised) and getinfo(2, "f").func == error) then
    last_text, last_stack = raised, current_stack()
  end
  return raised
end

function _G.pcall(body, ...)
  return xpcall(body, remember, ...)
end

local runner = {}

function runner.run(program)
  local ok, raised = xpcall(program, remember, table.unpack(arg))
  local flushed, reason = stdout:flush()
  if ok and not flushed then
    return false, { kind = "io", message = "cannot write the output: " .. reason }
  end
  return ok, raised, not ok and (origins[raised] or is_last_text(raised) and last_stack) or nil
end

return runner
