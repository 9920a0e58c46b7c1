// Does what its first argument says. Two builds with another PLANTED behave alike, but each variable
// named planted has another value, so a finding about it proves that dwloc stopped there.
#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

volatile long sink;

void observe(int planted) {
  sink = planted;
}

void *in_thread(void *limit) {
  int planted = PLANTED;
  for (long i = 0; i < (long)limit; i++) {
    long square = i * i;
    sink = square + planted;
  }
  return 0;
}

void threads(void) {
  pthread_t all[4];
  for (long i = 0; i < 4; i++)
    pthread_create(&all[i], 0, in_thread, (void *)(100 + i));
  for (int i = 0; i < 4; i++)
    pthread_join(all[i], 0);
}

void in_child(int planted) {
  sink = planted;
}

int forks(void) {
  int status = 0;
  if (fork() == 0) {
    in_child(PLANTED);
    _exit(7);
  }
  wait(&status);
  if (vfork() == 0)
    _exit(0);
  wait(0);
  return WEXITSTATUS(status) + WEXITSTATUS(system("exit 3"));
}

sigjmp_buf recovery;
int *volatile nowhere;
int handled;

void in_handler(int number) {
  int planted = PLANTED;
  handled++;
  sink = planted;
  if (number == SIGSEGV)
    siglongjmp(recovery, 1);
}

int signals(void) {
  const int numbers[] = {SIGUSR1, SIGTRAP, SIGSEGV};
  for (int i = 0; i < 3; i++)
    signal(numbers[i], in_handler);
  raise(SIGUSR1);
  raise(SIGTRAP);
  if (!sigsetjmp(recovery, 1))
    *nowhere = 1;
  return handled;
}

int input(void) {
  int count = 0, c;
  while ((c = getchar()) != EOF)
    count += c == 'x';
  if (count == 3)
    observe(PLANTED);
  printf("the program's own output\n");
  fprintf(stderr, "the program's own complaint\n");
  return count;
}

// Leaves a daemon, whose ID it adds to a file, and then ends or hangs.
void daemonise(const char *path, int hang) {
  pid_t daemon = fork();
  if (daemon == 0) {
    setsid();
    signal(SIGTERM, SIG_IGN);
    execlp("sleep", "sleep", "600", (char *)0);
  }
  FILE *file = fopen(path, "a");
  fprintf(file, "%d\n%d\n", daemon, getpid());
  fclose(file);
  while (hang)
    pause();
}

int plugin(void) {
  void *library = dlopen("libplanted.so", RTLD_NOW);
  if (!library)
    return 1;
  int result = ((int (*)(int))dlsym(library, "in_library"))(20);
  dlclose(library);
  return result;
}

long hot(void) {
  long total = 0;
  for (long i = 0; i < 20000000; i++) {
    long planted = i + 1000000000L * PLANTED;
    total += planted & 1;
  }
  return total;
}

int main(int argc, char **argv) {
  const char *what = argc > 1 ? argv[1] : "";
  if (!strcmp(what, "threads"))
    threads();
  else if (!strcmp(what, "fork"))
    return forks();
  else if (!strcmp(what, "signals"))
    return signals();
  else if (!strcmp(what, "input"))
    return input();
  else if (!strcmp(what, "daemon") || !strcmp(what, "hang"))
    daemonise(argv[2], *what == 'h');
  else if (!strcmp(what, "plugin"))
    return plugin();
  else if (!strcmp(what, "hot"))
    sink = hot();
  else
    observe(PLANTED);
  if (!strcmp(what, "crash"))
    abort();
  if (!strcmp(what, "print"))
    printf("%d\n", PLANTED);
  return strcmp(what, "status") ? 0 : PLANTED;
}
