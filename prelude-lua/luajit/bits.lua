-- LuaJIT's `bit` library gives signed results.

function rt.bits(n) return rt.an_integer(n) % 2 ^ 32 end
function rt.bit_and(a, b) return bit.band(rt.bits(a), rt.bits(b)) % 2 ^ 32 end
function rt.bit_or(a, b) return bit.bor(rt.bits(a), rt.bits(b)) % 2 ^ 32 end
function rt.bit_xor(a, b) return bit.bxor(rt.bits(a), rt.bits(b)) % 2 ^ 32 end
function rt.bit_not(n) return 2 ^ 32 - 1 - rt.bits(n) end

function rt.shift_left(n, count)
  n = rt.bits(n)
  return rt.is_shift(count) and n * 2 ^ count % 2 ^ 32 or 0
end

function rt.shift_right(n, count)
  n = rt.bits(n)
  return rt.is_shift(count) and math.floor(n / 2 ^ count) or 0
end
