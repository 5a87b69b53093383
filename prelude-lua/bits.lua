-- Bit operations on 32 bits. Where integers are that wide, the mask is -1 and results are signed.

function rt.bits(n) return rt.an_integer(n) & 0xFFFFFFFF end
--: raises, shallow -> INTEGER
function rt.bit_and(a, b) return rt.bits(a) & rt.bits(b) end
--: raises, shallow -> INTEGER
function rt.bit_or(a, b) return rt.bits(a) | rt.bits(b) end
--: raises, shallow -> INTEGER
function rt.bit_xor(a, b) return rt.bits(a) ~ rt.bits(b) end
--: raises, shallow -> INTEGER
function rt.bit_not(n) return rt.bits(n) ~ 0xFFFFFFFF end

function rt.is_shift(count)
  return rt.an_integer(count) >= 0 and count < 32
end

--: raises, shallow -> INTEGER
function rt.shift_left(n, count)
  n = rt.bits(n)
  return rt.is_shift(count) and (n << count) & 0xFFFFFFFF or 0
end

--: raises, shallow -> INTEGER
function rt.shift_right(n, count)
  n = rt.bits(n)
  return rt.is_shift(count) and n >> count or 0
end

--: raises, shallow -> INTEGER
function rt.from_hex(s)
  if not rt.a_string(s):find("^%x+$") then rt.fail("type", "from-hex takes only hexadecimal digits") end
  return tonumber("0x" .. s:sub(-8))
end

--: raises, shallow -> ASCII
function rt.to_hex(n)
  return ("%x"):format(rt.bits(n))
end
