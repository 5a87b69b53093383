rt.NONE = {}

function rt.box(v)
  if v == nil then return rt.NONE end
  return v
end

function rt.unbox(v)
  if v == rt.NONE then return nil end
  return v
end

function rt.text(v)
  return v == nil and "none" or tostring(v)
end

function rt.write_line(s)
  io.write(s, "\n")
end

function rt.print(v)
  rt.write_line(rt.text(v))
end
