-- What lets separately built libraries exchange values.

-- The linker calls this after each `rt.name = value` piece of a library: the first to load wins.
function rt.share(name)
  local shared = package.loaded["kintsugi.shared.1"] or {}
  package.loaded["kintsugi.shared.1"] = shared
  shared[name] = shared[name] or rt[name]
  rt[name] = shared[name]
end
