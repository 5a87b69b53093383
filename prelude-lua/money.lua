-- Money: whole cents, with every overflow raised.

--: stable, opaque -> MONEY
function rt.money(cents)
  return setmetatable({ cents = cents }, rt.Money)
end

do
  local function checked(cents, overflowed)
    return rt.money(not overflowed and rt.whole(cents) or rt.fail("math", "money overflow"))
  end
  local function scaled(m, n)
    local estimate = (m.cents + 0.0) * n
    if not rt.is_integer(n) then return checked(rt.nearest(estimate)) end
    -- A product that has wrapped is nowhere near its estimate.
    local cents = m.cents * n
    return checked(cents, math.abs(estimate - cents) > math.abs(estimate) / 2)
  end
  rt.Money = {
    __kind = "money!",
    __scalar = true,
    __by = "cents",
    __eq = rt.equal_by,
    __lt = rt.less_by,
    __le = rt.at_most_by,
    __mod = rt.refusal("__mod"),
    __unm = function(m) return scaled(m, -1) end,
    __tostring = function(m)
      local digits = ("%03d"):format(m.cents):gsub("^%-", "")
      if #digits < 3 then digits = "0" .. digits end
      return (m.cents < 0 and "-$" or "$") .. digits:sub(1, -3) .. "." .. digits:sub(-2)
    end,
    __add = function(a, b)
      if getmetatable(a) ~= getmetatable(b) then rt.bad_operands("__add", a, b) end
      local cents = a.cents + b.cents
      return checked(cents, b.cents > 0 and cents < a.cents or b.cents < 0 and cents > a.cents)
    end,
    __sub = function(a, b)
      if getmetatable(a) ~= getmetatable(b) then rt.bad_operands("__sub", a, b) end
      local cents = a.cents - b.cents
      return checked(cents, b.cents > 0 and cents > a.cents or b.cents < 0 and cents < a.cents)
    end,
    __mul = function(a, b)
      if type(b) == "number" then return scaled(a, b) end
      if type(a) ~= "number" then rt.bad_operands("__mul", a, b) end
      return scaled(b, a)
    end,
    __div = function(a, b)
      if type(b) ~= "number" then rt.bad_operands("__div", a, b) end
      if not rt.is_integer(rt.nonzero(b)) then return checked(rt.nearest(a.cents / b)) end
      if b == -1 then return scaled(a, b) end
      return rt.money(rt.quotient(a.cents - math.fmod(a.cents, b), b))
    end,
  }
end
