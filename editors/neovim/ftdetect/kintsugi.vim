autocmd BufRead,BufNewFile *.ktg set filetype=kintsugi
