-- Pairs: two numbers, never changed in place.

--: reads, opaque -> PAIR
function rt.pair(x, y)
  return setmetatable({ x = x, y = y }, rt.Pair)
end

--: raises, shallow -> PAIR
function rt.make_pair(x, y)
  return rt.pair(rt.a_number(x), rt.a_number(y))
end

do
  local function part(n)
    return n == 0 and "0" or (rt.number_text(n):gsub("%.0$", ""))
  end
  rt.Pair = {
    __kind = "pair!",
    __scalar = true,
    __tostring = function(p) return part(p.x) .. "x" .. part(p.y) end,
    __eq = function(a, b) return getmetatable(a) == getmetatable(b) and a.x == b.x and a.y == b.y end,
    __lt = rt.less_by,
    __le = rt.at_most_by,
    __mod = rt.refusal("__mod"),
    __unm = function(p) return rt.pair(-p.x, -p.y) end,
    __add = function(a, b)
      local meta = getmetatable(a)
      if meta ~= getmetatable(b) then rt.bad_operands("__add", a, b) end
      return setmetatable({ x = a.x + b.x, y = a.y + b.y }, meta)
    end,
    __sub = function(a, b)
      local meta = getmetatable(a)
      if meta ~= getmetatable(b) then rt.bad_operands("__sub", a, b) end
      return setmetatable({ x = a.x - b.x, y = a.y - b.y }, meta)
    end,
    __mul = function(a, b)
      if type(b) == "number" then return setmetatable({ x = a.x * b, y = a.y * b }, rt.Pair) end
      if type(a) == "number" then return setmetatable({ x = a * b.x, y = a * b.y }, rt.Pair) end
      if getmetatable(a) ~= getmetatable(b) then rt.bad_operands("__mul", a, b) end
      return rt.pair(a.x * b.x, a.y * b.y)
    end,
    __div = function(a, b)
      if type(b) ~= "number" then rt.bad_operands("__div", a, b) end
      return rt.pair(rt.quotient(a.x, b), rt.quotient(a.y, b))
    end,
  }
end
