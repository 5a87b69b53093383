-- What a loop walks: always a snapshot, so that its body may change the original.

--: raises, shallow
function rt.items(v)
  if rt.is_any_block(v) then return rt.move(v, 1, #v, 1, {}) end
  if type(v) == "string" then return rt.characters(v) end
  if not rt.is_set(v) then rt.not_a("a series or collection", v) end
  if not v.sorted then v.sorted = select(2, getmetatable(v).__source(v, {})) end
  return rt.move(v.sorted, 1, #v, 1, {})
end

--: raises, shallow
function rt.keys(v)
  if rt.is_map(v) then return rt.map_keys(v) end
  if not rt.is_record(v) then return rt.items(v) end
  local names = rt.fields(v)
  return rt.move(names, 1, #names, 1, {})
end

do
  local function next_item(items, i)
    i = i + 1
    if items[i] ~= nil then return i, rt.unbox(items[i]), i end
  end
  local function next_entry(keys, i)
    i = i + 1
    if keys[i] ~= nil then return i, rt.unbox(keys[i]), rt.unbox(keys.values[i]) end
  end
  --: raises, shallow
  function rt.entries(v)
    local keys, store = rt.keys(v), v
    if rt.is_record(v) then
      store = select(2, rt.fields(v))
    elseif not rt.is_map(v) then
      return next_item, keys, 0
    end
    local values = {}
    for i = 1, #keys do values[i] = store[keys[i]] end
    keys.values = values
    return next_entry, keys, 0
  end
end

-- Raises if walking a table of Lua's as a block or context would leave an entry out.
function rt.check_entries(v, help)
  local meta = getmetatable(v)
  if type(v) ~= "table" or meta and meta.__kind then return end
  local count = rt.is_block(v) and #v
  for key in next, v do
    local is_walked = count and rt.whole(key) and key >= 1 and key <= count or not count and type(key) == "string"
    if not is_walked then rt.fail("type", "a Lua table has the key " .. rt.source(key) .. ", which " .. help) end
  end
end

-- As `entries`, for a foreign value: a function and what follows it are the iterator of Lua's `for`.
--: acts, shallow
function rt.iterate(v, state, control)
  if type(v) ~= "function" then
    if type(v) == "table" and rawget(v, 1) == nil then rt.check_entries(v, "only lua/pairs can walk") end
    return rt.entries(v)
  end
  local function advance(first, ...)
    control = first
    if first ~= nil then return true, first, ... end
  end
  return function() return advance(v(state, control)) end
end

--: raises, shallow -> NUMBER
function rt.step(from, to, ...)
  rt.a_number(from)
  rt.a_number(to)
  if select("#", ...) == 0 then return to < from and -1 or 1 end
  local by = rt.a_number(...)
  if by == 0 then rt.fail("loop", "a loop cannot step by zero") end
  return by
end
