-- Testing a value against a type, template or rule that is only known at run time.

--: reads, shallow -> TYPE
function rt.type_of(v)
  return rt.types[rt.kind(v)]
end

-- The latest definition of each custom type, for its name held as data in a block.
rt.custom_tests = {}

--: acts, opaque
function rt.custom_type(name, test)
  rt.custom_tests[name] = test
  return setmetatable({ name = name, test = test }, getmetatable(rt.types[name]))
end

--: acts, shallow -> LOGIC
function rt.all_are(b, test)
  if not rt.is_any_block(b) then return false end
  for i = 1, #b do
    if not test(rt.unbox(b[i])) then return false end
  end
  return true
end

--: reads, shallow -> LOGIC
function rt.has_fields(v, spec)
  if not rt.is_record(v) then return false end
  for _, name in ipairs(rt.shapes[spec].__names) do
    if not rt.has_field(v, name) then return false end
  end
  return true
end

do
  local groups = {
    ["number!"] = rt.is_number, ["float!"] = rt.is_float, ["function!"] = rt.is_function, ["scalar!"] = rt.is_scalar,
    ["any-word!"] = rt.is_any_word, ["any-block!"] = rt.is_any_block, ["any-type!"] = rt.is_any_type,
  }
  -- Where a template declares fields only they count, as they do for its predicate.
  local function fits(template, v)
    if not rt.is_record(v) then return false end
    local meta = getmetatable(template)
    local declared = meta and meta.__rules
    for _, name in ipairs((rt.fields(template))) do
      if (not declared or declared[name]) and not rt.has_field(v, name) then return false end
    end
    return true
  end
  local function follows(rule, v)
    if rt.is_any_word(rule[1]) and rt.is_block(rule[2]) then
      for i = 1, #rule, 2 do
        local found, field = rt.member(v, rt.a_name(rule[i]))
        if not (found and rt.is(rule[i + 1], field)) then return false end
      end
      return true
    end
    if #rule == 2 and rt.is_type(rule[1]) and rule[1].name == "block!" then
      return rt.all_are(v, function(element) return rt.is(rule[2], element) end)
    end
    for _, choice in ipairs(rule) do
      if rt.is_lit_word(choice) then
        if rt.is_lit_word(v) and v.key == choice.key then return true end
      elseif not rt.is_named(choice, "|") and rt.is(choice, v) then
        return true
      end
    end
    return false
  end
  --: acts, deep -> LOGIC
  function rt.is(t, v)
    if rt.is_type(t) then
      local test = t.test or groups[t.name] or rt.custom_tests[t.name]
      if test then return test(v) and true or false end
      return rt.kind(v) == t.name
    end
    if rt.is_record(t) then return fits(t, v) end
    if not rt.is_block(t) then rt.not_a("type!, object! or a rule block", t) end
    return follows(t, v)
  end
end
