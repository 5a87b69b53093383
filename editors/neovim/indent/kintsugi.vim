" Indents as you type: one step inside the innermost open bracket.
if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal indentexpr=KintsugiIndent() indentkeys=0],0),!^F,o,O
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

function! KintsugiIndent() abort
  let in_text = 'synIDattr(synID(line("."), col("."), 0), "name") =~# "String\\|Comment"'
  call cursor(v:lnum, 1)
  if !empty(synstack(v:lnum, 1)) && synIDattr(synstack(v:lnum, 1)[0], 'name') =~# 'String'
        \ && getline(v:lnum) !~# '^["{]'
    return -1
  endif
  let opener = searchpair('[[(]', '', '[])]', 'bnW', in_text)
  if opener <= 0
    return 0
  endif
  return indent(opener) + (getline(v:lnum) =~# '^\s*[])]' ? 0 : shiftwidth())
endfunction
