" Highlighting for Kintsugi. Where two patterns match at one place, the later one wins.
if exists('b:current_syntax')
  finish
endif

" A whole value: `pattern` with white space, a bracket or a string on each side.
function! s:value(group, pattern) abort
  execute 'syntax match' a:group '#\v[^][ \t(){}"]@1<!%(' . a:pattern . ')[^][ \t(){}";,]@!#'
endfunction

let s:name = '%([A-Za-z_]|[^\x00-\xa0])%([-A-Za-z0-9_?!~]|[^\x00-\xa0])*'
let s:path = s:name . '%(/%(:?' . s:name . '|-?\d+))*'
let s:number = '-?\d+%(\.\d*)?%([eE][-+]?\d+)?'

call s:value('kintsugiType', s:name . '!')
call s:value('kintsugiKeyword', 'function|does|context|object|Kintsugi|for|in|from|by|when|do|default')
call s:value('kintsugiKeyword', 'then|catch|fallback|retries|source|scope|exports|bindings|raw')
call s:value('kintsugiKeyword', '%(if|either|unless|loop|match|attempt|try|return|break|continue|import)%(/\l+)*')
call s:value('kintsugiConstant', '\ctrue|false|none')
call s:value('kintsugiConstant', 'on|off|yes|no')
call s:value('kintsugiOperator', '-\>|\=\=|\<\>|[<>]\=|[-+*/%=<>|]|and|or')
call s:value('kintsugiSetWord', s:path . ':')
call s:value('kintsugiGetWord', '[:/]' . s:path)
call s:value('kintsugiLitWord', "'" . s:path)
call s:value('kintsugiMetaWord', '\@' . s:path)
call s:value('kintsugiNumber', s:number . '%(x' . s:number . ')?|-?\$\d+%(\.\d*)?')
call s:value('kintsugiNumber', '\d+%(\.\d+){2,}|\d{4}-\d\d-\d\d|\d\d?%(:\d\d){1,2}')
call s:value('kintsugiAddress', '\%[^][ \t(){}";]+|%(\a[-+.A-Za-z0-9]*://|\w[-+.A-Za-z0-9_]*\@)[^] \t)]+')

syntax match kintsugiEscape /\v\\%([ntr"\\]|u\{\x+\})/ contained
syntax region kintsugiString start=/%\?"/ skip=/\\./ end=/"/ contains=kintsugiEscape
syntax region kintsugiRawString start=/{/ end=/}/ contains=kintsugiRawString
syntax match kintsugiComment /;.*\|\%^#!.*/ contains=@Spell
syntax sync fromstart

highlight default link kintsugiType Type
highlight default link kintsugiKeyword Keyword
highlight default link kintsugiConstant Boolean
highlight default link kintsugiOperator Operator
highlight default link kintsugiSetWord Identifier
highlight default link kintsugiGetWord Special
highlight default link kintsugiLitWord Constant
highlight default link kintsugiMetaWord PreProc
highlight default link kintsugiNumber Number
highlight default link kintsugiAddress String
highlight default link kintsugiEscape SpecialChar
highlight default link kintsugiString String
highlight default link kintsugiRawString String
highlight default link kintsugiComment Comment

let b:current_syntax = 'kintsugi'
