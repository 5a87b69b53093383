-- LuaJIT has only doubles: a whole one is both an integer and a float.

function rt.is_integer(v) return type(v) == "number" and v % 1 == 0 end
function rt.is_float(v) return type(v) == "number" end

-- Adding 0 turns -0 into 0.
function rt.whole(v)
  return type(v) == "number" and v % 1 == 0 and v >= -2 ^ 63 and v < 2 ^ 63 and v + 0 or nil
end

function rt.an_integer(v)
  return rt.whole(v) or rt.not_a("integer!", v)
end

function rt.number_text(n)
  -- Lua itself shows up to 14 digits, and is quickest.
  if n % 1 == 0 and n > 0 and n < 1e14 then return n .. "" end
  if n % 1 ~= 0 or math.abs(n) >= 1e16 then return rt.float_text(n) end
  return n == 0 and "0" or ("%.0f"):format(n)
end

function rt.quotient(a, b)
  if b == 0 then rt.zero_divisor() end
  return a / b
end

function rt.floor_quotient(a, b) return math.floor(a / b) end

-- LuaJIT's `%` is `a - floor(a / b) * b`, which rounds, and can then have the wrong sign. `fmod` is
-- exact, but the JIT compiler cannot trace it, so the usual cases are done without.
function rt.remainder(a, b)
  if b > 0 then
    if a >= 0 and a < b then return a end
    if a >= b and a < b + b then return a - b end
    if a < 0 and a >= -b then return a + b end
    if b % 1 == 0 and b < 2 ^ 52 and a > -2 ^ 52 and a < 2 ^ 52 then return a % b end
  end
  if b == 0 then rt.zero_divisor() end
  local rest = math.fmod(a, b)
  if rest ~= 0 and (rest < 0) ~= (b < 0) then return rest + b end
  return rest
end

function rt.pow(base, exponent) return rt.a_number(base) ^ rt.a_number(exponent) end
function rt.atan2(y, x) return math.atan2(rt.a_number(y), rt.a_number(x)) end
function rt.log10(n) return math.log10(rt.a_number(n)) end

-- LuaJIT starts every process from the same seed.
do
  math.randomseed(os.time() + math.floor(os.clock() * 1e9))
  rt.draw = math.random
end

-- The JIT compiler handles a loop, but not `unpack`.
function rt.copy_block(b)
  local copy = {}
  for i = 1, #b do copy[i] = b[i] end
  return copy
end
