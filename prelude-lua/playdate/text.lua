-- Text, with 32-bit floats and no reliance on the `utf8` library.

function rt.float_text(n)
  if n ~= n then return "nan" end
  if math.abs(n) == math.huge then return n > 0 and "inf" or "-inf" end
  local s
  for decimals = 0, 8 do
    s = ("%." .. decimals .. "e"):format(n)
    if tonumber(s) == n then break end
  end
  local sign, first, rest, exponent = s:match("^(%-?)(%d)%.?(%d*)e(.*)$")
  exponent = tonumber(exponent)
  if exponent < -4 or exponent >= 16 then return s end
  if exponent < 0 then return sign .. "0." .. ("0"):rep(-exponent - 1) .. first .. rest end
  rest = rest .. ("0"):rep(exponent + 1 - #rest)
  return sign .. first .. rest:sub(1, exponent) .. "." .. rest:sub(exponent + 1)
end

function rt.is_ascii(s)
  return not s:find("[\128-\255]")
end
