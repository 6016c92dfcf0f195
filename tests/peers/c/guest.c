// The twin in C of the host in tests/embed/guest.rs.

#include <mtty.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static mtty_process *m;
static mtty_waker *waker;
static int to_thread[2];
static char line[256];

static void must(mtty_result result) {
  if (result == MTTY_OK) return;
  fprintf(stderr, "%s\n", mtty_error_text(m));
  exit(1);
}

static void say(const char *text) { must(mtty_write(m, text, strlen(text))); }

static void on_signal(int signal) {
  if (signal == SIGUSR1) {
    mtty_waker_wake(waker);
  } else if (signal != SIGUSR2 || write(to_thread[1], "w", 1) != 1) {
    mtty_restore_terminals();
    _exit(3);
  }
}

static void *wake(void *unused) {
  for (char byte; read(to_thread[0], &byte, 1) == 1;) mtty_waker_wake(waker);
  return unused;
}

static void read_line(double timeout) {
  mtty_buffer buffer = {line, sizeof line - 1, 0};
  mtty_result result = mtty_read(m, timeout, &buffer);
  while (result == MTTY_WOKEN) {
    say("\r\nmessage\r\n> ");
    result = mtty_resume_read(m, &buffer);
  }
  must(result);
  line[buffer.length] = 0;
}

static bool is(const char *word) { return strcmp(line, word) == 0; }

static int overflow(int depth) {
  static int (*volatile deeper)(int) = overflow;
  return deeper(depth + 1) + 1;
}

static void misbehave(void) {
  static volatile char *volatile nowhere;
  if (is("abort")) abort();
  if (is("overflow")) overflow(0);
  if (is("exit")) exit(4);
  if (is("fault")) *nowhere = 0;
  if (is("fork") && fork() == 0) raise(SIGTERM);
  wait(NULL);
}

static void obey(void) {
  char text[300] = "";
  if (is("recall")) {
    must(mtty_use_text(m, "0", "/EDIT"));
  } else if (is("pid")) {
    sprintf(text, "pid %d.\r\n", getpid());
  } else if (is("timed")) {
    int64_t test;
    read_line(1);
    must(mtty_get_number(m, MTTY_TEST, &test));
    sprintf(text, "\r\ntest %d %s.\r\n", (int)test, line);
  } else if (is("shell")) {
    say("leaving\r\n");
    must(mtty_suspend(m));
    if (system("read line; echo shell got $line") != 0) exit(2);
    must(mtty_resume(m));
  } else if (is("busy")) {
    mtty_result result;
    must(mtty_break(m, true));
    say("working");
    while ((result = mtty_between_commands(m)) == MTTY_OK) {}
    sprintf(text, "\r\n%s\r\n", mtty_error_name(result));
  } else if (is("device")) {
    read_line(MTTY_UNTIMED);
    must(mtty_open(m, line, NULL, 0, MTTY_UNTIMED, NULL));
    say("\r\nopened\r\n");
  } else if (is("windows")) {
    must(mtty_use(m, "0", NULL, 0, "%CHARWIN"));
    must(mtty_mnemonic(m, "INIT", &(mtty_string){"vt100", 5}, 1));
    must(mtty_mnemonic(m, "WOPEN", (mtty_string[]){{"5", 1}, {"5", 1}, {"30", 2}, {"5", 1}}, 4));
    say("inside\r\n");
  } else {
    misbehave();
    sprintf(text, "got %s.\r\n", line);
  }
  say(text);
}

int main(void) {
  pthread_t thread;
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  must(mtty_new(MTTY_UNICODE, &m));
  must(mtty_waker_new(m, &waker));
  if (pipe(to_thread) || pthread_create(&thread, NULL, wake, NULL)) return 2;
  signal(SIGUSR1, on_signal);
  signal(SIGUSR2, on_signal);
  signal(SIGALRM, on_signal);
  mtty_install_restore_hooks();
  for (;;) {
    say("> ");
    read_line(MTTY_UNTIMED);
    must(mtty_new_line(m));
    if (is("quit")) return mtty_free(m);
    obey();
  }
}
