// With -fcall-saved-x9 and the like, these values stay in those registers over both calls. clang does not record the option.
void note(long);
long twice(long a, long b, long c) {
  note(a);
  note(b);
  return a * b + c;
}
