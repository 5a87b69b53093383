-- The numeric built-ins. Those that take a pair reuse its metatable, so as not to depend on it.

--: raises, shallow
function rt.abs(v)
  if type(v) == "number" then return math.abs(v) end
  if not rt.is_pair(v) then rt.not_a("number! or pair!", v) end
  return setmetatable({ x = math.abs(v.x), y = math.abs(v.y) }, getmetatable(v))
end

--: raises, shallow
function rt.negate(v)
  if type(v) ~= "number" and not rt.is_pair(v) and not rt.is_money(v) then rt.not_a("number!, pair! or money!", v) end
  return -v
end

function rt.by_parts(choose, a, b)
  if not (rt.is_pair(a) and rt.is_pair(b)) then
    rt.fail("type", "min and max take two numbers or two pairs, not " .. rt.kind(a) .. " and " .. rt.kind(b))
  end
  return setmetatable({ x = choose(a.x, b.x), y = choose(a.y, b.y) }, getmetatable(a))
end

--: raises, shallow
function rt.min(a, b)
  if type(a) == "number" and type(b) == "number" then return b < a and b or a end
  return rt.by_parts(rt.min, a, b)
end

--: raises, shallow
function rt.max(a, b)
  if type(a) == "number" and type(b) == "number" then return b > a and b or a end
  return rt.by_parts(rt.max, a, b)
end

-- Half away from zero. Adding 0.5 first would round 0.49999999999999994 up.
--: stable, opaque -> NUMBER
function rt.nearest(n)
  local below = math.floor(n)
  local excess = n - below
  if excess > 0.5 or excess == 0.5 and n > 0 then return below + 1 end
  return below
end

-- `floor a / b` for integers, where `b` is not zero. An inexact quotient is a float before it is floored,
-- which changes nothing while `a` is small enough for a float of any width.
--: stable, opaque -> INTEGER
function rt.floor_quotient(a, b)
  if a < 16777216 and a > -16777216 or a % b == 0 then return a // b end
  return math.floor(a / b)
end

-- `a / b` rounded toward zero, and exact for integers of any size.
--: raises, opaque -> NUMBER
function rt.whole_quotient(a, b)
  if a % b == 0 then return math.floor(rt.quotient(a, b)) end
  local exact = a / b
  return exact < 0 and math.ceil(exact) or math.floor(exact)
end

--: raises, opaque -> EMPTY
function rt.cannot_round()
  rt.fail("math", "cannot round: the number is not within the range of integer!")
end

function rt.rounded(n)
  if not rt.is_integer(n) then rt.cannot_round() end
  return n
end

-- Only a number that is huge, or not a number at all, needs the slower test of the result.
do
  local type, floor = type, math.floor
  --: raises, shallow -> INTEGER
  function rt.floor(n)
    if type(n) == "number" and n > -1e9 and n < 1e9 then return floor(n) end
    return rt.rounded(floor(rt.a_number(n)))
  end
end

do
  local type, ceil = type, math.ceil
  --: raises, shallow -> INTEGER
  function rt.ceil(n)
    if type(n) == "number" and n > -1e9 and n < 1e9 then return ceil(n) end
    return rt.rounded(ceil(rt.a_number(n)))
  end
end

--: raises, shallow -> INTEGER
function rt.round(n, down, up)
  rt.a_number(n)
  if not (down or up) then return rt.rounded(rt.nearest(n)) end
  return rt.rounded((n < 0) == (not down) and math.floor(n) or math.ceil(n))
end

--: raises, shallow -> LOGIC
function rt.is_odd(n)
  if not rt.is_integer(n) then rt.not_a("integer!", n) end
  return n % 2 == 1
end

--: raises, shallow -> LOGIC
function rt.is_even(n) return not rt.is_odd(n) end
--: raises, shallow -> FLOAT
function rt.sqrt(n) return math.sqrt(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.sin(n) return math.sin(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.cos(n) return math.cos(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.tan(n) return math.tan(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.asin(n) return math.asin(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.acos(n) return math.acos(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.atan2(y, x) return math.atan(rt.a_number(y), rt.a_number(x)) end
--: raises, shallow -> FLOAT
function rt.exp(n) return math.exp(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.log(n) return math.log(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.log10(n) return math.log(rt.a_number(n), 10) end
--: raises, shallow -> FLOAT
function rt.to_degrees(n) return math.deg(rt.a_number(n)) end
--: raises, shallow -> FLOAT
function rt.to_radians(n) return math.rad(rt.a_number(n)) end

--: raises, shallow -> NUMBER
function rt.pow(base, exponent)
  if not (rt.is_integer(base) and rt.is_integer(exponent) and exponent >= 0) then
    return rt.a_number(base) ^ rt.a_number(exponent)
  end
  local result = 1
  while exponent > 0 do
    if exponent & 1 == 1 then result = result * base end
    base, exponent = base * base, exponent >> 1
  end
  return result
end
