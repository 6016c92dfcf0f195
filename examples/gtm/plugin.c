// mtty as a plug-in of GT.M. mtty.xc lists these functions, and mtty.m wraps them.
//
// GT.M passes the number of arguments first. An output string's length is its room on entry.

#include <gtmxc_types.h>
#include <mtty.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

// As many as /WOPEN takes.
#define MAX_ARGS 14

static mtty_process *m;
static mtty_waker *waker;
static struct sigaction gtm_interrupt;

// GT.M only notes a job interrupt while it is in an external call, so the call has to end.
static void on_interrupt(int signal, siginfo_t *info, void *context) {
  gtm_interrupt.sa_sigaction(signal, info, context);
  mtty_waker_wake(waker);
}

// A timeout, or "" for none.
static double seconds(const char *text) { return *text ? atof(text) : MTTY_UNTIMED; }

static mtty_buffer room(gtm_string_t *out) { return (mtty_buffer){out->address, out->length, 0}; }

static gtm_long_t deliver(mtty_result result, const mtty_buffer *buffer, gtm_string_t *out) {
  out->length = result == MTTY_OK ? buffer->length : 0;
  return result;
}

gtm_long_t xc_start(int count, gtm_long_t unicode) {
  if (m) return MTTY_OK;
  mtty_result result = mtty_new(unicode ? MTTY_UNICODE : MTTY_EIGHT_BIT, &m);
  if (result == MTTY_OK) result = mtty_waker_new(m, &waker);
  sigaction(SIGUSR1, NULL, &gtm_interrupt);
  if (gtm_interrupt.sa_flags & SA_SIGINFO) {
    struct sigaction ours = gtm_interrupt;
    ours.sa_sigaction = on_interrupt;
    sigaction(SIGUSR1, &ours, NULL);
  }
  return result;
}

gtm_long_t xc_stop(int count) { return mtty_close_all(m); }

gtm_long_t xc_suspend(int count) { return mtty_suspend(m); }

gtm_long_t xc_open(int count, char *device, char *params, char *timeout) {
  return mtty_open_text(m, device, params, seconds(timeout));
}

gtm_long_t xc_use(int count, char *device, char *params) {
  return mtty_use_text(m, device, params);
}

gtm_long_t xc_close(int count, char *device) { return mtty_close(m, device); }

// M's own commands cannot call mtty_between_commands, so each WRITE does.
static gtm_long_t written(mtty_result result) {
  return result == MTTY_OK ? mtty_between_commands(m) : result;
}

gtm_long_t xc_write(int count, gtm_string_t *text) {
  return written(mtty_write(m, text->address, text->length));
}

// WRITE !, #, ?n and *n.
gtm_long_t xc_format(int count, char *format) {
  switch (*format) {
    case '!': return written(mtty_new_line(m));
    case '#': return written(mtty_form_feed(m));
    case '?': return written(mtty_tab(m, atoll(format + 1)));
    case '*': return written(mtty_write_code(m, atoll(format + 1)));
    default: return mtty_fail(m, MTTY_SYNTAX, "a format is !, #, ?n or *n");
  }
}

// MAX_ARGS strings follow the name. The empty ones at their end count as omitted.
gtm_long_t xc_mnemonic(int count, char *name, ...) {
  mtty_string args[MAX_ARGS];
  size_t used = 0;
  va_list given;
  va_start(given, name);
  for (size_t n = 0; n < MAX_ARGS; n++) {
    gtm_string_t *arg = va_arg(given, gtm_string_t *);
    args[n] = (mtty_string){arg->address, arg->length};
    if (args[n].length) used = n + 1;
  }
  va_end(given);
  return written(mtty_mnemonic(m, name, args, used));
}

// The length is "" for READ x.
gtm_long_t xc_read(int count, char *length, char *timeout, gtm_string_t *text) {
  mtty_buffer buffer = room(text);
  mtty_result result = *length ? mtty_read_fixed(m, atoll(length), seconds(timeout), &buffer)
                               : mtty_read(m, seconds(timeout), &buffer);
  return deliver(result, &buffer, text);
}

gtm_long_t xc_resume(int count, gtm_string_t *text) {
  mtty_buffer buffer = room(text);
  return deliver(mtty_resume_read(m, &buffer), &buffer, text);
}

gtm_long_t xc_key(int count, gtm_long_t resumes, char *timeout, gtm_long_t *code) {
  int32_t value = -1;
  mtty_result result =
      resumes ? mtty_resume_read_char(m, &value) : mtty_read_char(m, seconds(timeout), &value);
  *code = value;
  return result;
}

gtm_long_t xc_hang(int count, char *time) { return mtty_hang(m, atof(time)); }

gtm_long_t xc_get(int count, char *name, gtm_string_t *value) {
  static const struct { const char *name; mtty_variable variable; } variables[] = {
      {"IO", MTTY_IO}, {"KEY", MTTY_KEY}, {"TEST", MTTY_TEST}, {"X", MTTY_X},
      {"Y", MTTY_Y},   {"ZA", MTTY_ZA},   {"ZB", MTTY_ZB},     {"ZMODE", MTTY_ZMODE},
      {"ZEOS", MTTY_ZEOS}, {"ZWSTATUS", MTTY_ZWSTATUS},
  };
  mtty_buffer buffer = room(value);
  for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
    if (strcmp(name, variables[i].name) == 0)
      return deliver(mtty_get(m, variables[i].variable, &buffer), &buffer, value);
  return deliver(mtty_fail(m, MTTY_SYNTAX, "there is no such special variable"), &buffer, value);
}

void xc_error(int count, gtm_string_t *text) {
  const char *error = mtty_error_text(m);
  text->length = strnlen(error, text->length);
  memcpy(text->address, error, text->length);
}
