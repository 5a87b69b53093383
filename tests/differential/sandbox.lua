-- Runs a compiled program and returns what it printed, followed by any error that ended it.
return function(source)
  local printed = {}
  local function write(...)
    for index = 1, select("#", ...) do
      printed[#printed + 1] = tostring((select(index, ...)))
    end
  end
  local stream = {write = function(_, ...) write(...) end, flush = function() end, setvbuf = function() end}
  local globals = setmetatable({
    print = function(value) write(value, "\n") end,
    io = {write = write, stdout = stream, stderr = stream},
    os = {exit = function() error("exit", 0) end},
  }, {__index = _G, __newindex = function(_, name) error("set the global " .. name, 0) end})
  local program, problem = load(source, "=program", "t", globals)
  local ok = program ~= nil
  if ok then
    ok, problem = pcall(program)
  end
  if not ok then
    write("failed: ", problem, "\n")
  end
  return table.concat(printed)
end
