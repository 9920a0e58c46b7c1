// The library of processes.c.
static volatile int sink;

int in_library(int n) {
  static int calls;
  int planted = PLANTED;
  calls++;
  sink = planted;
  return n + calls;
}
