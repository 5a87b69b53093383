-- Random numbers, from the target's own generator, which foreign code shares.

rt.draw = math.random

function rt.reseed(seed)
  math.randomseed(seed)
end

--: acts, shallow -> FLOAT
function rt.random(limit)
  return rt.a_number(limit) * rt.draw()
end

--: acts, shallow -> FLOAT
function rt.random_range(low, high)
  local n = rt.a_number(low) + (rt.a_number(high) - low) * rt.draw()
  -- Rounding can carry the sum up to the bound that is left out.
  return n == high and low + 0.0 or n
end

--: acts, shallow -> INTEGER
function rt.random_int_range(low, high)
  low, high = rt.an_integer(low), rt.an_integer(high)
  if high < low then rt.fail("range", ("there is no integer from %d to %d"):format(low, high)) end
  return rt.draw(low, high)
end

--: acts, shallow -> INTEGER
function rt.random_int(limit)
  return rt.random_int_range(1, limit)
end

--: acts, shallow
function rt.random_choice(b)
  if #rt.a_block(b) == 0 then return nil end
  return rt.unbox(b[rt.draw(1, #b)])
end

--: acts, shallow -> NONE
function rt.random_seed(seed)
  rt.reseed(rt.whole(seed) or rt.whole(math.floor(rt.a_number(seed) * 1000003 % 2 ^ 30)) or 0)
  return nil
end
