-- Calling a function that the compiler could not name, by what `signature` recorded of it.

rt.arities = setmetatable({}, { __mode = "k" })

rt.methods = setmetatable({}, { __mode = "k" })

rt.natives = setmetatable({}, { __mode = "k" })

--: stable, opaque
function rt.signature(f, arity, is_method, is_native)
  rt.arities[f] = arity
  if is_method then rt.methods[f] = true end
  if is_native then rt.natives[f] = true end
  return f
end

function rt.too_few(arity, count)
  rt.fail("arity", ("the function takes %d argument%s, got %d"):format(arity, arity == 1 and "" or "s", count))
end

--: raises, shallow
function rt.a_function(f)
  if type(f) == "function" then return f end
  local meta = getmetatable(f)
  return meta and meta.__call and f or rt.not_a("function!", f)
end

--: acts, shallow
function rt.call(f, receiver, count, ...)
  local arity = rt.arities[f]
  if not arity then return (rt.a_function(f)(...)) end
  if count < arity then rt.too_few(arity, count) end
  if count > arity then return rt.call(f, receiver, arity, rt.unpack({ ... }, 1, arity)) end
  if rt.methods[f] then return (f(receiver, ...)) end
  return (f(...))
end

--: acts, shallow
function rt.apply(f, b, receiver)
  local arguments, count = {}, #rt.a_block(b)
  count = math.min(count, rt.arities[f] or count)
  for i = 1, count do arguments[i] = rt.unbox(b[i]) end
  return rt.call(f, receiver, count, rt.unpack(arguments, 1, count))
end

-- Calls a member of a foreign value. A function with a record is the program's own, come back from
-- Lua; any other gets lit-words and files as strings.
--: acts, shallow
function rt.call_member(f, receiver, ...)
  if rt.methods[f] then return f(receiver, ...) end
  if rt.arities[f] then return f(...) end
  return f(rt.export_all(...))
end

-- `v -> key ...` on a foreign value, which may be a context of the program's, come back from Lua.
--: acts, shallow
function rt.send_member(v, key, ...)
  local meta = getmetatable(v)
  if type(meta) == "table" and meta.__kind then return rt.call_member(rt.a_function(rt.get(v, key)), v, ...) end
  if rt.is_indexable(v) and rt.methods[v[key]] then return v[key](v, ...) end
  return rt.send(v, key, rt.export_all(...))
end

function rt.export_all(...)
  if select("#", ...) > 0 then return rt.export((...)), rt.export_all(select(2, ...)) end
end

-- What `set` takes apart after a foreign path: all the results of a function there, or else its value.
--: acts, shallow
function rt.results_or_value(v, receiver)
  if type(v) ~= "function" then return v end
  return rt.results(rt.call_member(v, receiver))
end

-- What `set` takes apart after a paren or `apply` that calls a foreign value: a sole result that is a
-- table, or else all the results.
--: acts, shallow
function rt.call_for_set(f, b)
  local arguments = {}
  for i = 1, #b do arguments[i] = rt.unbox(b[i]) end
  local results = rt.results(rt.call_member(rt.a_function(f), nil, rt.unpack(arguments, 1, #b)))
  local is_sole_table = #results == 1 and type(rt.unbox(results[1])) == "table"
  return is_sole_table and results[1] or results
end

-- `call` where `f` may be foreign, which it is if it has no record.
--: acts, shallow
function rt.call_any(f, receiver, count, ...)
  if rt.arities[f] then return rt.call(f, receiver, count, ...) end
  local arguments = { ... }
  for i = 1, count do arguments[i] = rt.export(arguments[i]) end
  return rt.call(f, receiver, count, rt.unpack(arguments, 1, count))
end

--: acts, shallow
function rt.send_any(f, receiver, count, ...)
  local meta = getmetatable(receiver)
  if rt.arities[f] or meta and meta.__kind then return rt.call_any(f, receiver, count, ...) end
  return rt.call_any(f, nil, count + 1, receiver, ...)
end

--: acts, shallow
function rt.apply_any(f, b)
  for i = 1, rt.arities[f] and 0 or #b do b[i] = rt.export(b[i]) end
  return rt.apply(f, b)
end

--: acts, opaque
function rt.force(v, receiver)
  if type(v) ~= "function" then return v end
  return rt.call(v, receiver, 0)
end

--: raises, opaque
function rt.plain(v)
  if type(v) == "function" then rt.fail("arity", "a function is missing its arguments; write :name for its value") end
  return v
end

do
  -- By method, then by receiver, so that `:c/m` equals itself for as long as something holds it.
  local by_method, weak = setmetatable({}, { __mode = "k" }), { __mode = "kv" }
  --: reads, opaque
  function rt.bind(receiver, f)
    if type(f) ~= "function" then return f end
    local known = by_method[f]
    if not known then
      known = setmetatable({}, weak)
      by_method[f] = known
    end
    local key = receiver or weak
    local bound = known[key]
    if not bound then
      bound = function(...) return f(receiver, ...) end
      known[key], rt.arities[bound] = bound, rt.arities[f]
    end
    return bound
  end
end

--: reads, opaque
function rt.bound(receiver, v)
  if rt.methods[v] then return rt.bind(receiver, v) end
  return v
end

-- `f` as a Lua function of one argument.
--: raises, shallow
function rt.callback(f)
  if (rt.arities[rt.a_function(f)] or 1) == 1 and not rt.methods[f] then return f end
  return function(v) return rt.call(f, nil, 1, v) end
end
