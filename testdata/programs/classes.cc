// Names and layouts that only C++ has.
#include <algorithm>
#include <map>
#include <string>
#include <vector>

#define KEEP __attribute__((noinline))

volatile long sink;

namespace geo {
struct Empty {};
struct Tagged { char tag; };
struct Point : Empty, Tagged {
  long x;
  KEEP long scaled(long factor) const;
  static int made;
};
int Point::made;
long Point::scaled(long factor) const { return x * factor + tag; }

KEEP long norm(Point p) {
  sink = p.tag;
  return p.x;
}

KEEP long operator<<(Point p, int shift) { return p.x << shift; }

template <typename... Rest> KEEP long sum(long first, Rest... rest) { return (first + ... + rest); }

namespace {
KEEP long hidden(long secret) { return sink = secret * 3; }
}  // namespace
}  // namespace geo

KEEP long tally(const std::vector<std::string> &words) {
  std::map<std::string, int> counts;
  for (const auto &word : words) counts[word]++;
  long longest = 0;
  std::for_each(words.begin(), words.end(), [&](const std::string &each) {
    long length = each.size();
    longest = std::max(longest, length);
  });
  return longest + counts.size();
}

int main(int argc, char **argv) {
  geo::Point p{{}, {'p'}, argc};
  geo::Point::made++;
  sink = geo::norm(p) + p.scaled(argc) + (p << argc) + geo::sum(sink, argc, 2L * argc) + geo::hidden(argc);
  return tally({argv, argv + argc}) == 0;
}
