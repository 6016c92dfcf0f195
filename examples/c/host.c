// A small host in C: a prompt with recall, a mnemonic space of its own, a shell-out, and a
// message that SIGUSR1 puts in the middle of a READ.
//
//     cc host.c $(pkg-config --cflags --libs mtty) -o host

#include <mtty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Returns from the function unless the call succeeds.
#define TRY(call) do { mtty_result r_ = (call); if (r_ != MTTY_OK) return r_; } while (0)

static mtty_waker *waker;

static void on_usr1(int signal) {
  (void)signal;
  mtty_waker_wake(waker);
}

static mtty_result say(mtty_process *m, const char *text) {
  return mtty_write(m, text, strlen(text));
}

// The space ^NOTES has one mnemonic, /QUOTE(text).
static mtty_result notes(mtty_process *m, void *state, const char *name, const mtty_string *args,
                         size_t count) {
  (void)state;
  if (strcmp(name, "QUOTE") != 0) return mtty_fail(m, MTTY_NOLINE, "^NOTES has only /QUOTE");
  if (count != 1) return mtty_fail(m, MTTY_PARAMETER, "/QUOTE takes one argument");
  TRY(mtty_tab(m, 4));
  TRY(say(m, "\""));
  TRY(mtty_write(m, args[0].data, args[0].length));
  return say(m, "\"");
}

// READ "> ",line. The buffer grows to fit.
static mtty_result ask(mtty_process *m, mtty_buffer *line) {
  TRY(say(m, "> "));
  mtty_result result = mtty_read(m, MTTY_UNTIMED, line);
  while (result == MTTY_WOKEN) {
    TRY(say(m, "\r\nA message has come.\r\n> "));
    result = mtty_resume_read(m, line);
  }
  if (result != MTTY_TOO_SMALL) return result;
  char *larger = realloc(line->data, line->length);
  if (!larger) return mtty_fail(m, MTTY_HOST_ERROR, "out of memory");
  *line = (mtty_buffer){larger, line->length, 0};
  return mtty_read(m, MTTY_UNTIMED, line);
}

static bool is(const mtty_buffer *line, const char *word) {
  return line->length == strlen(word) && memcmp(line->data, word, line->length) == 0;
}

static mtty_result converse(mtty_process *m, mtty_buffer *line) {
  TRY(mtty_register_space(m, "NOTES", notes, NULL, NULL, NULL));
  // USE 0:(:"B":/EDIT):"^NOTES"
  const mtty_param params[] = {{NULL, NULL, 0}, {NULL, "B", 1}, {"EDIT", NULL, 0}};
  TRY(mtty_use(m, "0", params, 3, "^NOTES"));
  TRY(say(m, "Type anything, shell or quit.\r\n"));
  for (;;) {
    TRY(mtty_between_commands(m));
    TRY(ask(m, line));
    TRY(mtty_new_line(m));
    if (is(line, "quit")) return mtty_close_all(m);
    if (is(line, "shell")) {
      TRY(mtty_suspend(m));
      if (system("sh") == -1) perror("sh");
      TRY(mtty_resume(m));
    } else {
      TRY(mtty_mnemonic(m, "quote", &(mtty_string){line->data, line->length}, 1));
      TRY(mtty_new_line(m));
    }
  }
}

int main(void) {
  mtty_process *m;
  mtty_buffer line = {NULL, 0, 0};
  mtty_result result = mtty_new(MTTY_UNICODE, &m);
  if (result == MTTY_OK) result = mtty_waker_new(m, &waker);
  if (result == MTTY_OK) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_usr1}, NULL);
    mtty_install_restore_hooks();
    result = converse(m, &line);
  }
  if (result != MTTY_OK) {
    mtty_restore_terminals();
    fprintf(stderr, "%s\n", mtty_error_text(m));
  }
  signal(SIGUSR1, SIG_IGN);
  mtty_waker_free(waker);
  mtty_free(m);
  free(line.data);
  return result != MTTY_OK;
}
