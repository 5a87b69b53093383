-- Files. The pieces from `read_file` on are what a target replaces; they take a path as a string,
-- and fail by giving nil and a reason.

function rt.path(file)
  local path = type(file) == "string" and file or rt.is_file(file) and file.text or rt.not_a("file!", file)
  if path:find("\0", 1, true) then rt.fail("io", "a file name cannot hold a zero byte") end
  return path
end

function rt.io_result(action, path, result, reason)
  if result then return result end
  reason = tostring(reason or "unknown cause")
  if reason:sub(1, #path + 2) == path .. ": " then reason = reason:sub(#path + 3) end
  rt.fail("io", "cannot " .. action .. " " .. path .. ": " .. reason)
end

-- Text without its byte-order mark. UTF-16 would be misread, so it raises an error of the given kind.
function rt.without_mark(s, kind, what)
  if s:find("^\255\254") or s:find("^\254\255") then rt.fail(kind, what .. " is UTF-16; save it as UTF-8") end
  return s:sub(1, 3) == "\239\187\191" and s:sub(4) or s
end

--: acts, shallow -> STRING
function rt.read(file)
  local path = rt.path(file)
  return rt.io_result("read", path, rt.read_file(path))
end

--: acts, shallow -> BLOCK
function rt.read_lines(file)
  local lines = rt.cut(rt.without_mark(rt.read(file), "io", rt.path(file)):gsub("\r\n", "\n"), "\n")
  if lines[#lines] == "" then lines[#lines] = nil end
  return lines
end

--: acts, shallow -> BLOCK
function rt.read_dir(folder)
  local path = rt.path(folder)
  local names = rt.io_result("list", path, rt.list_folder(path))
  table.sort(names)
  return names
end

--: acts, deep -> NONE
function rt.write(file, v)
  local path = rt.path(file)
  rt.io_result("write", path, rt.write_file(path, rt.text(v)))
  return nil
end

function rt.read_file(path)
  local file, reason = io.open(path, "rb")
  if not file then return nil, reason end
  local contents, failure = file:read("*a")
  file:close()
  return contents, failure
end

function rt.write_file(path, contents)
  local file, reason = io.open(path, "wb")
  if not file then return nil, reason end
  local written, failure = file:write(contents)
  local closed, late_failure = file:close()
  return written and closed, failure or late_failure
end

function rt.rename_over(from, to)
  local ok, reason = os.rename(from, to)
  if ok or package.config:sub(1, 1) == "/" then return ok, reason end
  -- Windows will not rename onto a file, so the old one steps aside until the new one is in place.
  local old, aside = io.open(to, "rb"), to .. ".previous"
  if not old then return nil, reason end
  old:close()
  os.remove(aside)
  if not os.rename(to, aside) then return nil, reason end
  ok, reason = os.rename(from, to)
  if ok then os.remove(aside) else os.rename(aside, to) end
  return ok, reason
end

function rt.replace_file(path, contents)
  local draft = path .. ".saving"
  local ok, reason = rt.write_file(draft, contents)
  if ok then ok, reason = rt.rename_over(draft, path) end
  if not ok then os.remove(draft) end
  return ok, reason
end

-- The host's table of `list` and `is_dir`, or one like it over LuaFileSystem.
function rt.folders()
  if package.loaded["kintsugi.host"] then return package.loaded["kintsugi.host"] end
  local found, lfs = pcall(require, "lfs")
  if not found then rt.fail("io", "plain Lua cannot look into folders: install LuaFileSystem") end
  return {
    is_dir = function(path) return lfs.attributes(path, "mode") == "directory" end,
    list = function(path)
      local ok, step, state = pcall(lfs.dir, path)
      if not ok then return nil, step end
      local names = {}
      for name in step, state do
        if name ~= "." and name ~= ".." then names[#names + 1] = name end
      end
      return names
    end,
  }
end

function rt.list_folder(path)
  return rt.folders().list(path)
end

--: acts, shallow -> LOGIC
function rt.is_dir(file)
  local path = rt.path(file)
  return rt.folders().is_dir(path) == true
end

--: acts, shallow -> LOGIC
function rt.exists(file)
  local handle, _, code = io.open(rt.path(file), "rb")
  if handle then handle:close() end
  -- Permission is denied for a file that cannot be read, and on Windows for any folder.
  return handle ~= nil or code == 13
end
