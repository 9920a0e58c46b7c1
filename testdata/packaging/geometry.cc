#include "geometry.hh"

namespace geo {
volatile double last;

__attribute__((noinline)) int observe(double value) {
  last = value;
  return last > 1;
}

double length(Point p) {
  double squared = p.dot(p);
  observe(squared);
  return clamp(squared, static_cast<double>(last));
}
} // namespace geo
