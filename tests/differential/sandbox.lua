-- Runs the main.lua of a build and returns what it printed, followed by any error that ended it.
-- The build is each file's name and text, with a byte 1 after each. Files live in memory.
local GLOBALS = {Host = true, love = true, Hero = true, Later = true}

local function disk(files)
  local function open(path, mode)
    if mode:find("w") then files[path] = "" end
    if not files[path] then return nil, path .. ": No such file or directory", 2 end
    return {
      read = function() return files[path] end,
      write = function(self, text) files[path] = files[path] .. text return self end,
      close = function() return true end,
    }
  end
  local function rename(from, to)
    files[to], files[from] = files[from], nil
    return true
  end
  return open, rename
end

return function(build)
  local printed, files, loaded = {}, {}, {}
  for name, text in build:gmatch("([^\1]*)\1([^\1]*)\1") do files[name] = text end
  local function write(...)
    for index = 1, select("#", ...) do
      printed[#printed + 1] = tostring((select(index, ...)))
    end
  end
  local open, rename = disk(files)
  local stream = {write = function(_, ...) write(...) end, flush = function() end, setvbuf = function() end}
  local globals = {
    print = function(value) write(value, "\n") end,
    io = {write = write, stdout = stream, stderr = stream, open = open},
    os = {exit = function() error("exit", 0) end, rename = rename, remove = function(path) files[path] = nil end},
    package = {loaded = loaded, config = package.config},
  }
  globals._G = globals
  function globals.require(name)
    local source = files[name .. ".lua"]
    if not source then return require(name) end
    if loaded[name] == nil then loaded[name] = assert(load(source, "=" .. name, "t", globals))(name) or true end
    return loaded[name]
  end
  setmetatable(globals, {
    __index = _G,
    __newindex = function(_, name, value)
      if not GLOBALS[name] then error("set the global " .. name, 0) end
      rawset(globals, name, value)
    end,
  })
  local ok, problem = pcall(globals.require, "main")
  if not ok then
    write("failed: ", problem, "\n")
  end
  return table.concat(printed)
end
