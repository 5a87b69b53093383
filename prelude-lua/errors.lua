-- Raising and catching. An error's kind travels as a string and becomes a lit-word when it is
-- caught, so that a program with no `try` needs no words.

rt.Error = {
  __error = true,
  __tostring = function(e) return (type(e.kind) == "table" and e.kind.name or e.kind) .. " error: " .. e.message end,
  __concat = function(a, b) return tostring(a) .. tostring(b) end,
}

--: raises, opaque -> EMPTY
function rt.fail(kind, message, data)
  error(setmetatable({ kind = kind, message = message, data = data }, rt.Error))
end

--: raises, deep -> EMPTY
function rt.raise(kind, message, data)
  rt.fail(rt.a_name(kind), rt.text(message), data)
end

--: raises, shallow -> EMPTY
function rt.not_a(expected, v)
  rt.fail("type", "expected " .. expected .. ", got " .. rt.kind(v))
end

--: raises, shallow -> EMPTY
function rt.mismatch(name, expected, v)
  rt.fail("type", name .. " expects " .. expected .. ", got " .. rt.kind(v))
end

--: raises, opaque
function rt.assert(v)
  return v or rt.fail("user", "assertion failed")
end

--: raises, opaque -> EMPTY
function rt.throw(e)
  error(e, 0)
end

--: raises, deep
function rt.caught(e)
  local meta = type(e) == "table" and getmetatable(e)
  if not (meta and meta.__error) then
    local message = tostring(e)
    local kind = message:find("stack overflow", 1, true) and "stack" or "lua"
    e = setmetatable({ kind = kind, message = message }, rt.Error)
  elseif e.is_exit then
    error(e)
  end
  if type(e.kind) == "string" then e.kind = rt.lit[e.kind] end
  return e
end

--: raises, deep
function rt.result(ok, value)
  local shape = rt.shapes["ok value kind message data"]
  if ok then return setmetatable({ ok = true, value = value }, shape) end
  local e = rt.caught(value)
  return setmetatable({ ok = false, kind = e.kind, message = e.message, data = e.data }, shape)
end

--: acts, shallow
function rt.try(f)
  return rt.result(pcall(f))
end

--: acts, shallow
function rt.handle(e, f)
  e = rt.caught(e)
  local failure = setmetatable({ kind = e.kind, message = e.message, data = e.data }, rt.shapes["kind message data"])
  return rt.result(pcall(rt.call, f, nil, 1, failure))
end

--: raises, deep
function rt.rethrow(result)
  local _, fields = rt.fields(result)
  if fields.ok then return fields.value end
  rt.raise(fields.kind, fields.message, fields.data)
end
