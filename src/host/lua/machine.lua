-- Prepares a Lua state for running programs, and records the stack at which each error is first
-- raised. `@exit` and `attempt` catch an error and raise it again, by when that stack is gone.
local host, folder, current_stack = ...

local getinfo, xpcall, type, stdout = debug.getinfo, xpcall, type, io.stdout

package.loaded["kintsugi.host"] = host
if folder ~= "" and not folder:find("[;?]") then
  package.path = folder .. "/?.lua;" .. folder .. "/?/init.lua;" .. package.path
end
collectgarbage("generational")

-- Lua's own `print` flushes each line, which is slow into a file or a pipe and hides a full disk.
local write = stdout.write

function _G.print(...)
  if select("#", ...) == 1 then
    write(stdout, tostring((...)), "\n")
    return
  end
  local parts = table.pack(...)
  for position = 1, parts.n do parts[position] = tostring(parts[position]) end
  write(stdout, table.concat(parts, "\t"), "\n")
end

-- Another process must not write ahead of what is waiting in our buffer.
for library, name in pairs({ [os] = "execute", [io] = "popen" }) do
  local start, flush = library[name], stdout.flush
  library[name] = function(...)
    flush(stdout)
    return start(...)
  end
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
