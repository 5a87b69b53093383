-- The Lua library of the random programs, which evaluate/host.rs models. A program gets the next
-- paragraph and those that it uses. A target is a value, or the name of a slot that may hold one.

local type, select, pcall, setmetatable, remove = type, select, pcall, setmetatable, table.remove
local kept = {}
Host = {kept = kept}
local function found(target)
  if type(target) == "string" then return kept[target] end
  return target
end

function Host.keep(slot, value) kept[slot] = value end

function Host.give(slot) return kept[slot] end

function Host.same(value) return value end

function Host.both(first, second) return first, second end

function Host.count(...) return select("#", ...) end

function Host.kind(value) return type(value) end

function Host.list(...) return {...} end

function Host.fail() error("it failed") end

function Host.get(target, key)
  target = found(target)
  if target then return target[key] end
end

function Host.put(target, value, key, inner)
  target = found(target)
  if target and inner then target[key][inner] = value elseif target then target[key] = value end
end

function Host.push(target, value)
  target = found(target)
  if target then target[#target + 1] = value end
end

function Host.shift(target)
  target = found(target)
  if target then return remove(target, 1) end
end

function Host.run(target, ...)
  target = found(target)
  if target then return (target(...)) end
end

function Host.invoke(target, key, ...)
  target = found(target)
  if target then return (target[key](...)) end
end

function Host.survives(target, ...)
  target = found(target)
  if target then return (pcall(target, ...)) end
end

function Host.choose(test, yes, no)
  if test() then return yes end
  return no
end

function Host.each(block, visit)
  local index = 1
  while block[index] ~= nil do
    visit(block[index], index)
    index = index + 1
  end
end

local methods = {}
function methods:swap(value)
  local old = self.a
  self.a = value
  return old
end
function Host.object(value) return setmetatable({a = value, tag = "object"}, {__index = methods}) end

function Host.proxy(callback)
  local function answer() return (callback()) end
  local function name() callback() return "proxy" end
  return setmetatable({}, {__index = answer, __newindex = answer, __call = answer, __tostring = name})
end

love = {}
function Host.draw() if love.draw then return (love.draw()) end end
function Host.update(dt) if love.update then return (love.update(dt)) end end
function Host.keypressed(key) if love.keypressed then return (love.keypressed(key, key, false)) end end
function Host.mousepressed(x, y) if love.mousepressed then return (love.mousepressed(x, y, 1, false, 1)) end end

local script
function Host.pause() if script and coroutine.running() == script then coroutine.yield() end end
function Host.step()
  if coroutine.status(script) == "suspended" then assert(coroutine.resume(script, Host.pause)) end
end
function Host.start(body) script = coroutine.create(body) Host.step() end
function Host.finish() while coroutine.status(script) == "suspended" do Host.step() end end
