$MTTY_PLUGIN/plugin.so
start: gtm_long_t xc_start(I:gtm_long_t) : SIGSAFE
stop: gtm_long_t xc_stop() : SIGSAFE
suspend: gtm_long_t xc_suspend() : SIGSAFE
open: gtm_long_t xc_open(I:gtm_char_t*,I:gtm_char_t*,I:gtm_char_t*) : SIGSAFE
use: gtm_long_t xc_use(I:gtm_char_t*,I:gtm_char_t*) : SIGSAFE
close: gtm_long_t xc_close(I:gtm_char_t*) : SIGSAFE
write: gtm_long_t xc_write(I:gtm_string_t*) : SIGSAFE
format: gtm_long_t xc_format(I:gtm_char_t*) : SIGSAFE
mnemonic: gtm_long_t xc_mnemonic(I:gtm_char_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*,I:gtm_string_t*) : SIGSAFE
read: gtm_long_t xc_read(I:gtm_char_t*,I:gtm_char_t*,O:gtm_string_t*[1024]) : SIGSAFE
resume: gtm_long_t xc_resume(O:gtm_string_t*[131072]) : SIGSAFE
key: gtm_long_t xc_key(I:gtm_long_t,I:gtm_char_t*,O:gtm_long_t*) : SIGSAFE
hang: gtm_long_t xc_hang(I:gtm_char_t*) : SIGSAFE
get: gtm_long_t xc_get(I:gtm_char_t*,O:gtm_string_t*[1024]) : SIGSAFE
error: void xc_error(O:gtm_string_t*[1024]) : SIGSAFE
