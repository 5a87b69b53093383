-- Contexts. A context's metatable is its shape: `__names` in order, and `__has` as a set of them.
-- Shapes are shared and never change, except one marked `__private`, which belongs to a single
-- large context so that adding a name to it takes constant time.

function rt.shape(names, methods)
  local has = {}
  for _, name in ipairs(names) do has[name] = true end
  return { __kind = "context!", __names = names, __has = has, __index = methods, __newindex = rt.add_field }
end

rt.shapes = rt.interned(function(spec)
  local names = {}
  for name in spec:gmatch("[^ ]+") do names[#names + 1] = name end
  return rt.shape(names)
end)

do
  local function clone(shape, methods)
    return rt.shape(rt.move(shape.__names, 1, #shape.__names, 1, {}), methods)
  end
  local function grown(shape, name)
    local after = rawget(shape, "__after")
    if after and after[name] then return after[name] end
    local next_shape = rawget(shape, "__private") and shape or clone(shape, rawget(shape, "__index"))
    local count = #next_shape.__names + 1
    next_shape.__names[count], next_shape.__has[name] = name, true
    if count > 32 then
      next_shape.__private = true
    else
      after = after or setmetatable({}, { __mode = "v" })
      after[name] = next_shape
      rawset(shape, "__after", after)
    end
    return next_shape
  end
  function rt.add_field(c, name, v)
    local shape = getmetatable(c)
    local methods = shape.__index
    if methods and methods[name] ~= nil then
      -- Were the method still shared, it would show through a field that holds none.
      for key, method in pairs(methods) do rawset(c, key, method) end
      setmetatable(c, clone(shape))
    elseif not shape.__has[name] and type(name) == "string" then
      setmetatable(c, grown(shape, name))
    end
    rawset(c, name, v)
  end
end

-- The names of a context or object, which the caller must not change, and a table to read them
-- from. A foreign table's names come sorted.
function rt.fields(v)
  local kind, meta = rt.kind(v), getmetatable(v)
  if kind == "object!" then return meta.__names, meta.__index end
  if kind ~= "context!" then rt.not_a("context! or object!", v) end
  if meta and meta.__names then return meta.__names, v end
  local names = {}
  for key in next, v do
    if type(key) == "string" then names[#names + 1] = key end
  end
  table.sort(names)
  return names, v
end

-- For a context or object only.
function rt.has_field(v, name)
  local meta = getmetatable(v)
  if meta and meta.__has then return meta.__has[name] == true end
  return v[name] ~= nil
end

-- For a context or object only. An object's own `__` entries are not its fields.
function rt.field(v, name)
  local meta = getmetatable(v)
  if meta and meta.__kind == "object!" then return meta.__index[name] end
  return v[name]
end

function rt.is_record(v)
  local kind = rt.kind(v)
  return kind == "context!" or kind == "object!"
end

function rt.context()
  return setmetatable({}, rt.shapes[""])
end

--: raises, shallow
function rt.context_from(b)
  local c = rt.context()
  for i = 1, #rt.a_block(b), 2 do
    if not rt.is_set_word(b[i]) or b[i + 1] == nil or rt.is_set_word(b[i + 1]) then
      rt.fail("dialect", "a block built at run time must hold name: value pairs")
    end
    c[b[i].name] = rt.unbox(b[i + 1])
  end
  return c
end

-- A new context with the fields of a context or object, and its shape where that can be shared.
--: raises, shallow
function rt.instance(v)
  local names, fields = rt.fields(v)
  local shape = rt.is_object(v) and v or getmetatable(v)
  if not (shape and shape.__names) or rawget(shape, "__private") then
    shape = rt.shape(rt.move(names, 1, #names, 1, {}), shape and shape.__names and shape.__index or nil)
  end
  local c, methods = {}, shape.__index
  for i = 1, #names do
    local name = names[i]
    if not (methods and methods[name] ~= nil) then c[name] = fields[name] end
  end
  return setmetatable(c, shape)
end

--: raises, shallow
function rt.words(v)
  if not (rt.is_record(v) or rt.is_map(v)) then rt.not_a("context!, object! or map!", v) end
  local keys = rt.keys(v)
  for i = 1, #keys do
    if type(keys[i]) == "string" then keys[i] = rt.word[keys[i]] end
  end
  return keys
end

do
  local function overlay(c, from, seen)
    if not (rt.is_record(from) or rt.is_map(from)) then rt.not_a("context!, object! or map!", from) end
    for _, name, v in rt.entries(from) do
      if seen then v = rt.deep_copy(v, seen) end
      if v ~= nil or c[name] == nil then c[rt.a_string(name)] = v end
    end
  end
  --: raises, deep
  function rt.merge(a, b, deep, freeze)
    local c, seen = rt.context(), deep and {}
    overlay(c, a, seen)
    overlay(c, b, seen)
    return freeze and rt.frozen(c) or c
  end
end
