-- Telling values apart. Each of our metatables names its type in `__kind`, so that nothing here
-- depends on the types themselves.

rt.NONE = setmetatable({}, { __kind = "none!", __tostring = function() return "none" end })

--: stable, opaque
function rt.box(v)
  if v == nil then return rt.NONE end
  return v
end

--: stable, opaque
function rt.unbox(v)
  if v == rt.NONE then return nil end
  return v
end

function rt.kind(v)
  local t = type(v)
  if t == "table" then
    local meta = getmetatable(v)
    if meta and meta.__kind then return meta.__kind end
    if rawget(v, 1) == nil then
      for key in next, v do
        if type(key) == "string" then return "context!" end
      end
    end
    return "block!"
  end
  if t == "string" then return "string!" end
  if t == "number" then return rt.is_integer(v) and "integer!" or "float!" end
  if t == "nil" then return "none!" end
  if t == "boolean" then return "logic!" end
  return rt.natives[v] and "native!" or t .. "!"
end

rt.collections = {
  ["block!"] = true, ["paren!"] = true, ["context!"] = true, ["object!"] = true, ["map!"] = true, ["set!"] = true,
}

--: stable, opaque -> LOGIC
function rt.is_falsy(v) return not v end
--: stable, opaque -> LOGIC
function rt.is_none(v) return v == nil end
--: stable, opaque -> LOGIC
function rt.is_logic(v) return type(v) == "boolean" end
--: stable, opaque -> LOGIC
function rt.is_number(v) return type(v) == "number" end
--: stable, opaque -> LOGIC
function rt.is_integer(v) return math.type(v) == "integer" end
--: stable, opaque -> LOGIC
function rt.is_float(v) return math.type(v) == "float" end
--: stable, shallow -> LOGIC
function rt.is_string(v) return type(v) == "string" end
--: stable, opaque -> LOGIC
function rt.is_function(v) return type(v) == "function" end
--: reads, opaque -> LOGIC
function rt.is_native(v) return rt.natives[v] == true end
--: reads, shallow -> LOGIC
function rt.is_money(v) return rt.kind(v) == "money!" end
--: reads, shallow -> LOGIC
function rt.is_pair(v) return rt.kind(v) == "pair!" end
--: reads, shallow -> LOGIC
function rt.is_tuple(v) return rt.kind(v) == "tuple!" end
--: reads, shallow -> LOGIC
function rt.is_date(v) return rt.kind(v) == "date!" end
--: reads, shallow -> LOGIC
function rt.is_time(v) return rt.kind(v) == "time!" end
--: reads, shallow -> LOGIC
function rt.is_file(v) return rt.kind(v) == "file!" end
--: reads, shallow -> LOGIC
function rt.is_url(v) return rt.kind(v) == "url!" end
--: reads, shallow -> LOGIC
function rt.is_email(v) return rt.kind(v) == "email!" end
--: reads, shallow -> LOGIC
function rt.is_word(v) return rt.kind(v) == "word!" end
--: reads, shallow -> LOGIC
function rt.is_set_word(v) return rt.kind(v) == "set-word!" end
--: reads, shallow -> LOGIC
function rt.is_get_word(v) return rt.kind(v) == "get-word!" end
--: reads, shallow -> LOGIC
function rt.is_lit_word(v) return rt.kind(v) == "lit-word!" end
--: reads, shallow -> LOGIC
function rt.is_meta_word(v) return rt.kind(v) == "meta-word!" end
--: reads, shallow -> LOGIC
function rt.is_type(v) return rt.kind(v) == "type!" end
--: reads, shallow -> LOGIC
function rt.is_op(v) return rt.kind(v) == "op!" end
--: reads, shallow -> LOGIC
function rt.is_block(v) return rt.kind(v) == "block!" end
--: reads, shallow -> LOGIC
function rt.is_paren(v) return rt.kind(v) == "paren!" end
--: reads, shallow -> LOGIC
function rt.is_context(v) return rt.kind(v) == "context!" end
--: reads, shallow -> LOGIC
function rt.is_object(v) return rt.kind(v) == "object!" end
--: reads, shallow -> LOGIC
function rt.is_map(v) return rt.kind(v) == "map!" end
--: reads, shallow -> LOGIC
function rt.is_set(v) return rt.kind(v) == "set!" end
--: stable, opaque -> LOGIC
function rt.is_any_type() return true end

--: stable, shallow -> LOGIC
function rt.is_any_word(v)
  local meta = getmetatable(v)
  return meta and meta.__word or false
end

--: reads, shallow -> LOGIC
function rt.is_any_block(v)
  if type(v) ~= "table" then return false end
  if not getmetatable(v) and v[1] ~= nil then return true end
  local kind = rt.kind(v)
  return kind == "block!" or kind == "paren!"
end

--: stable, shallow -> LOGIC
function rt.is_scalar(v)
  local meta = getmetatable(v)
  return type(v) == "number" or meta and meta.__scalar or false
end

-- The integer that `v` equals, or nil.
function rt.whole(v)
  return type(v) == "number" and math.tointeger(v) or nil
end

--: raises, shallow -> INTEGER
function rt.an_integer(v)
  return math.type(v) and math.tointeger(v) or rt.not_a("integer!", v)
end

--: raises, shallow -> NUMBER
function rt.a_number(v)
  if type(v) ~= "number" then rt.not_a("number!", v) end
  return v
end

--: raises, shallow -> STRING
function rt.a_string(v)
  if type(v) ~= "string" then rt.not_a("string!", v) end
  return v
end

--: raises, shallow
function rt.a_block(v)
  if not rt.is_any_block(v) then rt.not_a("block!", v) end
  return v
end

--: raises, shallow
function rt.a(kind, v)
  if rt.kind(v) ~= kind then rt.not_a(kind, v) end
  return v
end

rt.move = table.move

rt.unpack = table.unpack
