-- Prepares a Lua state for running programs, and records the stack at which each error is first
-- raised. `@exit` and `attempt` catch an error and raise it again, by when that stack is gone.
local host, folder, current_stack = ...

local getinfo, xpcall, type, stdout = debug.getinfo, xpcall, type, io.stdout

package.loaded["kintsugi.host"] = host
if folder ~= "" and not folder:find("[;?]") then
  package.path = folder .. "/?.lua;" .. folder .. "/?/init.lua;" .. package.path
end
collectgarbage("generational")

-- A failed write empties the buffer, so the last flush would not show that output was lost.
local output, lost = io.output, nil

local function watched(file, ok, ...)
  if ok then return ok end
  if (file or output()) == stdout then lost = lost or "cannot write the output: " .. tostring((...)) end
  return ok, ...
end

do
  local write, flush = io.write, io.flush
  function io.write(...) return watched(nil, write(...)) end -- luacheck: ignore 122
  function io.flush() return watched(nil, flush()) end -- luacheck: ignore 122
end

local write, flush, exit = stdout.write, stdout.flush, os.exit

function os.exit(status, ...) -- luacheck: ignore 122
  watched(stdout, flush(stdout))
  if not lost then return exit(status, ...) end
  io.stderr:write("error: ", lost, "\n")
  return exit(status ~= 0 and status ~= true and status or 1, ...)
end

-- Lua's own `print` flushes each line, which is slow into a file or a pipe and hides a full disk.
function _G.print(...)
  if select("#", ...) == 1 then
    watched(stdout, write(stdout, tostring((...)), "\n"))
    return
  end
  local parts = table.pack(...)
  for position = 1, parts.n do parts[position] = tostring(parts[position]) end
  watched(stdout, write(stdout, table.concat(parts, "\t"), "\n"))
end

-- Another process must not write ahead of what is waiting in our buffer.
for library, name in pairs({ [os] = "execute", [io] = "popen" }) do
  local start = library[name]
  library[name] = function(...)
    watched(stdout, flush(stdout))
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
  watched(stdout, flush(stdout))
  if ok and lost then return false, { kind = "io", message = lost } end
  return ok, raised, not ok and (origins[raised] or is_last_text(raised) and last_stack) or nil
end

return runner
