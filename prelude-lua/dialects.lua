-- Small steps that the compiled dialects and modules share.

-- Wraps the function that runs a module, so that it runs once unless asked afresh.
--: reads, opaque
function rt.module(run)
  local exports
  return function(fresh)
    if fresh then return run() end
    exports = exports or run()
    return exports
  end
end

-- The value of a branch that was written as one expression.
--: raises, shallow
function rt.branch_value(v)
  if rt.is_block(v) then rt.fail("dialect", "a block made at run time cannot be run as a branch") end
  return v
end

-- An unlisted foreign path with no arguments.
--: acts, shallow
function rt.call_or_read(v)
  if type(v) == "function" then return v() end
  return v
end

-- Every result of a foreign call, as a block.
--: reads, opaque -> BLOCK
function rt.results(...)
  local results = { ... }
  for i = 1, select("#", ...) do results[i] = rt.box(results[i]) end
  return results
end

--: acts, deep -> LOGIC
function rt.has_member(v, name, test)
  local found, member = rt.member(v, name)
  return found and test(member) and true or false
end

-- The result of a greedy keyword of `capture`.
--: reads, opaque
function rt.one_or_all(run)
  return run and rt.slice(run, 1, #run)
end

-- The result of a counted keyword of `capture` once it has taken more values. Both results are boxed.
--: reads, deep
function rt.take_counted(earlier, data, from, count)
  local last = math.min(from + math.min(count, #data) - 1, #data)
  if earlier == nil and last == from then return data[from] end
  local taken = {}
  if rt.is_block(earlier) then rt.move(earlier, 1, #earlier, 1, taken) else taken[1] = earlier end
  return rt.move(data, from, last, #taken + 1, taken)
end
