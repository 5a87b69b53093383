-- Objects. An object holds no fields itself: its metatable reads them from a store and refuses
-- writes. What it does hold makes it the shape of its instances, under names that start with `__`.

function rt.refuse_change(_, name)
  rt.fail("frozen", "cannot set " .. tostring(name) .. ": an object! is frozen; change a copy from make")
end

-- Turns the empty table `object` into one, in place, so that its values may already refer to it.
function rt.seal(object, names, values, methods, rules)
  for key, v in pairs(rt.shape(names, methods or {})) do object[key] = v end
  return setmetatable(object, {
    __kind = "object!", __names = names, __has = object.__has, __rules = rules,
    __index = values, __newindex = rt.refuse_change,
  })
end

--: reads, opaque
function rt.object(spec, values, rules)
  local names, methods = {}, {}
  for name, parens in spec:gmatch("([^ (]+)([()]*)") do
    names[#names + 1] = name
    if parens ~= "" then methods[name] = values[name] end
  end
  return rt.seal({}, names, values, methods, rules)
end

--: raises, shallow
function rt.frozen(c)
  local names, fields = rt.fields(c)
  local values = {}
  for _, name in ipairs(names) do values[name] = fields[name] end
  return rt.seal({}, rt.move(names, 1, #names, 1, {}), values)
end

--: raises, deep
function rt.freeze(c, deep)
  if not rt.is_record(c) then rt.not_a("context! or object!", c) end
  return deep and rt.deep_copy(c, {}, rt.frozen) or rt.frozen(c)
end

function rt.make(prototype, overrides)
  local c = rt.instance(prototype)
  if rt.is_any_block(overrides) then overrides = rt.context_from(overrides) end
  local names, fields = rt.fields(overrides)
  local meta = getmetatable(prototype)
  local rules = meta and meta.__rules
  for _, name in ipairs(names) do
    local rule, v = rules and rules[name], fields[name]
    if rule and rule.test and not rule.test(v) then rt.mismatch(name, rule.expects, v) end
    c[name] = v
  end
  if rules then
    for _, name in ipairs(meta.__names) do
      if rules[name] and rules[name].required and not rt.has_field(overrides, name) then
        rt.fail("make", "the required field " .. name .. " is missing")
      end
    end
  end
  return c
end
