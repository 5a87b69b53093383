-- The operators, for operands of any type.

-- Applies the metamethod that either operand has. Lua 5.4 gives strings some, which do not count.
function rt.operate(event, a, b)
  local left, right = type(a) ~= "string" and getmetatable(a), type(b) ~= "string" and getmetatable(b)
  local method = left and left[event] or right and right[event]
  if not method then rt.bad_operands(event, a, b) end
  return (method(a, b))
end

do
  local verbs = { __add = "add", __sub = "subtract", __mul = "multiply", __div = "divide", __mod = "use % on" }
  function rt.bad_operands(event, a, b)
    rt.fail("type", "cannot " .. (verbs[event] or "compare") .. " " .. rt.kind(a) .. " and " .. rt.kind(b))
  end
end

function rt.refusal(event)
  return function(a, b) rt.bad_operands(event, a, b) end
end

--: raises, shallow
function rt.add(a, b)
  if type(a) == "number" and type(b) == "number" then return a + b end
  return rt.operate("__add", a, b)
end

--: raises, shallow
function rt.subtract(a, b)
  if type(a) == "number" and type(b) == "number" then return a - b end
  return rt.operate("__sub", a, b)
end

--: raises, shallow
function rt.multiply(a, b)
  if type(a) == "number" and type(b) == "number" then return a * b end
  return rt.operate("__mul", a, b)
end

--: raises, shallow
function rt.divide(a, b)
  if type(a) == "number" and type(b) == "number" then return rt.quotient(a, b) end
  return rt.operate("__div", a, b)
end

--: raises, shallow
function rt.modulo(a, b)
  if type(a) == "number" and type(b) == "number" then return rt.remainder(a, b) end
  return rt.operate("__mod", a, b)
end

--: raises, opaque -> EMPTY
function rt.zero_divisor()
  rt.fail("math", "division by zero")
end

--: raises, opaque -> NUMBER
function rt.nonzero(n)
  if n == 0 then rt.zero_divisor() end
  return n
end

--: raises, opaque -> NUMBER
function rt.remainder(a, b)
  if b == 0 then rt.zero_divisor() end
  return a % b
end

-- `//` keeps a float a float, so neither operand needs its type tested.
--: raises, opaque -> NUMBER
function rt.quotient(a, b)
  if b == 0 then rt.zero_divisor() end
  if a % b == 0 then return a // b end
  return a / b
end

--: raises, shallow -> LOGIC
function rt.less(a, b)
  local t = type(a)
  if t == type(b) and (t == "number" or t == "string") then return a < b end
  return rt.operate("__lt", a, b)
end

--: raises, shallow -> LOGIC
function rt.at_most(a, b)
  local t = type(a)
  if t == type(b) and (t == "number" or t == "string") then return a <= b end
  return rt.operate("__le", a, b)
end

--: raises, shallow -> LOGIC
function rt.greater(a, b)
  return rt.less(b, a)
end

--: raises, shallow -> LOGIC
function rt.at_least(a, b)
  return rt.at_most(b, a)
end

-- The comparison metamethods of a type that is compared by the field that `__by` names. The types
-- share them, because LuaJIT calls one only when both operands have the same.
function rt.equal_by(a, b)
  local meta = getmetatable(a)
  return meta == getmetatable(b) and a[meta.__by] == b[meta.__by]
end

function rt.less_by(a, b)
  local meta = getmetatable(a)
  if meta ~= getmetatable(b) or not meta.__by then rt.bad_operands("__lt", a, b) end
  return a[meta.__by] < b[meta.__by]
end

function rt.at_most_by(a, b)
  return not rt.less_by(b, a)
end

--: raises, deep -> LOGIC
function rt.equal(a, b, assumed)
  if a == b then return true end
  if type(a) ~= "table" or type(b) ~= "table" then return false end
  local meta = getmetatable(a)
  if meta and meta.__word then return a.key == b.key and meta == getmetatable(b) end
  if meta and meta.__scalar then return false end
  local kind = rt.kind(a)
  if not rt.collections[kind] or kind ~= rt.kind(b) then return false end
  return rt.equal_contents(kind, a, b, assumed or {})
end

-- `assumed` links each collection to one it is being taken as equal to, which ends cycles.
function rt.equal_contents(kind, a, b, assumed)
  local left, right = a, b
  while assumed[left] do left = assumed[left] end
  while assumed[right] do right = assumed[right] end
  if rawequal(left, right) then return true end
  assumed[left], assumed[a] = right, right
  if not rawequal(b, right) then assumed[b] = right end
  if kind == "block!" or kind == "paren!" then
    if #a ~= #b then return false end
    for i = 1, #a do
      if not rt.equal(a[i], b[i], assumed) then return false end
    end
  elseif kind == "context!" or kind == "object!" then
    local names, fields = rt.fields(a)
    local other_names, others = rt.fields(b)
    if #names ~= #other_names then return false end
    for _, name in ipairs(names) do
      if not (rt.has_field(b, name) and rt.equal(fields[name], others[name], assumed)) then return false end
    end
  else
    return getmetatable(a).__equal(a, b, assumed)
  end
  return true
end

--: raises, shallow -> LOGIC
function rt.same(a, b)
  local left, right = rt.kind(a), rt.kind(b)
  if rt.collections[left] or rt.collections[right] or type(a) == "function" or type(b) == "function" then
    rt.fail("type", "== cannot compare " .. left .. " and " .. right .. "; use =")
  end
  return left == right and (a == b or rt.is_any_word(a) and a.key == b.key)
end
