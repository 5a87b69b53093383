-- The process: its arguments, environment, input and end.

--: acts, shallow -> BLOCK
function rt.system_args()
  local given = rawget(_G, "arg") or {}
  return rt.move(given, 1, #given, 1, {})
end

-- What the program has assigned; false for a variable that it unset.
rt.environment = {}

--: raises, shallow -> STRING | NONE
function rt.getenv(name)
  local assigned = rt.environment[rt.a_name(name)]
  if assigned ~= nil then return assigned or nil end
  return rt.inherited(rt.a_name(name))
end

function rt.inherited(name)
  return os.getenv(name)
end

function rt.setenv(name, v)
  rt.environment[rt.a_name(name)] = v ~= nil and rt.text(v)
  return v
end

--: acts, deep -> STRING | NONE
function rt.read_stdin(prompt)
  if prompt ~= nil then io.write(rt.text(prompt)) end
  io.flush()
  local line = io.read("*l")
  return line and (line:gsub("\r$", ""))
end

--: acts, shallow -> EMPTY
function rt.exit(status)
  status = rt.an_integer(status)
  io.flush()
  os.exit(status)
end
